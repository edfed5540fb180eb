#include "workloads/runner.h"

#include "drivers/waiting.h"
#include "workloads/clients.h"
#include "workloads/crashes.h"

#include <math.h>

static void fail_run(Runner *runner, const Error *error) {
    pthread_mutex_lock(&runner->lock);
    if (runner->error.kind == ERROR_NONE)
        runner->error = *error;
    runner->stopping = true;
    pthread_cond_broadcast(&runner->progress);
    pthread_mutex_unlock(&runner->lock);
}

static void run_or_fail(Runner *runner, void (*work)(void *), void *argument) {
    Error error;
    if (!attempt(work, argument, &error))
        fail_run(runner, &error);
}

static void *run_client(void *argument) {
    Client *client = argument;
    run_or_fail(client->runner, client_run_load, client);
    /* At once, as a broken connection may hold locks that other clients wait for. */
    client_disconnect(client);
    client->runner->clients_running--;
    return NULL;
}

typedef struct {
    Runner *runner;
    FaultEvent event;
} FaultNote;

static void record_fault(void *argument) {
    const FaultNote *note = argument;
    if (!note->event.kind) {
        record_primaries(note->runner->recorder, note->event.remark);
        return;
    }
    note->runner->fault_is_on = !note->event.healed;
    record_nemesis(note->runner->recorder, note->event.f, note->event.remark);
    if (note->event.kind->excuses_crashes)
        excuse_crashes(note->runner, note->event.healed);
}

static void note_fault(void *context, FaultEvent event) {
    Runner *runner = context;
    run_locked(&runner->lock, record_fault, &(FaultNote){runner, event});
}

static bool rest(void *runner, double seconds) {
    return runner_rest_until(runner, clock_seconds() + seconds);
}

static void make_faults(void *runner) {
    nemesis_run(((Runner *)runner)->nemesis, (NemesisHost){runner, rest, note_fault});
}

static void *run_nemesis(void *runner) {
    run_or_fail(runner, make_faults, runner);
    return NULL;
}

/* The nodes of one kind take the clients in turn. */
static const Node *node_for(const Database *database, int64_t client, NodeRole role) {
    int64_t count = 0;
    VEC_EACH (node, database->nodes)
        count += node->role == role;
    int64_t left = count ? client % count : 0;
    VEC_EACH (node, database->nodes)
        if (node->role == role && !left--)
            return node;
    return NULL;
}

Runner *runner_new(Pool *pool, Database *database, const WorkloadOptions *workload,
                   const LoadOptions *load) {
    Runner *runner =
        POOL_MAKE(pool, Runner, pool, database, *load, .client_count = database->options.clients,
                  .lock = PTHREAD_MUTEX_INITIALIZER, .progress = PTHREAD_COND_INITIALIZER,
                  .nodes = POOL_ARRAY(pool, NodeTally, database->nodes.count),
                  .excused_below = POOL_ARRAY(pool, int64_t, database->nodes.count));
    if (!load->transactions)
        runner->load.transactions = INT64_MAX;
    if (load->faults.kinds)
        runner->nemesis = nemesis_new(pool, database, &load->faults, (uint64_t)load->seed);
    runner->generator = generator_new(pool, workload, (uint64_t)load->seed);
    if (database->driver->is_adapter && runner->generator->workload->store == STORE_ROWS)
        runner->guards = guards_new(pool);
    if (load->final_reads)
        runner->ledger = ledger_new(pool);
    runner->clients = POOL_ARRAY(pool, Client, (size_t)runner->client_count);
    for (int64_t i = 0; i < runner->client_count; i++) {
        runner->clients[i] =
            (Client){runner, .random = random_stream((uint64_t)load->seed, (uint64_t)i + 1),
                     .process = i, .primary.home = node_for(database, i, NODE_PRIMARY),
                     .replica.home = node_for(database, i, NODE_REPLICA)};
        client_connect(&runner->clients[i]);
    }
    return runner;
}

static bool start_thread(Runner *runner, pthread_t *thread, void *(*work)(void *), void *argument) {
    int cause = pthread_create(thread, NULL, work, argument);
    if (cause) {
        error_set(&runner->error, ERROR_SYSTEM, "cannot start a thread: %s", strerror(cause));
        runner->stopping = true;
    }
    return !cause;
}

static void run_load(Runner *runner) {
    pthread_t nemesis;
    int64_t started = 0;
    /* Holding the lock keeps the first clients from running alone. */
    pthread_mutex_lock(&runner->lock);
    for (; started < runner->client_count && start_thread(runner, &runner->clients[started].thread,
                                                          run_client, &runner->clients[started]);
         started++)
        runner->clients_running++;
    bool has_nemesis = runner->nemesis && start_thread(runner, &nemesis, run_nemesis, runner);
    pthread_mutex_unlock(&runner->lock);
    while (runner->clients_running > 0) {
        sleep_seconds(TICK);
        run_or_fail(runner, look_for_crashes, runner);
        pthread_mutex_lock(&runner->lock);
        Tally tally = runner->recorder->tally;
        pthread_mutex_unlock(&runner->lock);
        if (!runner->observe(runner->observer, &tally, clock_seconds() - runner->started))
            runner->stopping = runner->interrupted = true;
    }
    runner->stopping = true;
    for (int64_t i = 0; i < started; i++)
        pthread_join(runner->clients[i].thread, NULL);
    if (has_nemesis)
        pthread_join(nemesis, NULL);
}

RunSummary runner_run(Runner *runner, int file, RunObserver *observe, void *context) {
    runner->recorder = recorder_new(runner->pool, runner->database, file);
    runner->started = runner->next_start = clock_seconds();
    runner->deadline = runner->load.seconds > 0 ? runner->started + runner->load.seconds : INFINITY;
    if (runner->generator->workload->has_invariant)
        record_workload(runner->recorder, runner->generator->workload->name);
    Database *database = runner->database;
    const char *primaries = database->primaries && !runner->nemesis
                                ? database->primaries(runner->pool, database)
                                : NULL;
    if (primaries) /* A nemesis keeps track of them itself. */
        record_primaries(runner->recorder, primaries);
    RunSummary summary = {.nodes = runner->nodes, .errors = runner->recorder->errors};
    runner->observe = observe;
    runner->observer = context;
    runner->interrupted = !observe(context, &summary.tally, 0);
    bool is_real = !runner->database->driver->is_simulated && !runner->interrupted;
    if (is_real)
        run_load(runner);
    else if (!runner->interrupted)
        run_or_fail(runner, simulate, runner);
    summary.seconds = clock_seconds() - runner->started;
    if (is_real && runner->load.final_reads && runner->error.kind == ERROR_NONE) {
        run_or_fail(runner, client_read_finally, runner->clients);
        client_disconnect(runner->clients);
    }
    run_or_fail(runner, look_for_crashes, runner);
    summary.tally = runner->recorder->tally;
    summary.unsettled = runner->unsettled;
    summary.error = runner->error;
    summary.ending = runner->error.kind != ERROR_NONE ? RUN_FAILED
                     : runner->interrupted            ? RUN_INTERRUPTED
                                                      : RUN_COMPLETED;
    return summary;
}
