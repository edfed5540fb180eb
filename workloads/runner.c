#include "workloads/clients.h"

#include "drivers/waiting.h"

#include <inttypes.h>
#include <math.h>

void runner_locked(Runner *runner, void (*work)(void *), void *argument) {
    Error error;
    pthread_mutex_lock(&runner->lock);
    bool done = attempt(work, argument, &error);
    pthread_mutex_unlock(&runner->lock);
    if (!done)
        raise_again(&error);
}

static void fail_run(Runner *runner, const Error *error) {
    pthread_mutex_lock(&runner->lock);
    if (runner->error.kind == ERROR_NONE)
        runner->error = *error;
    pthread_mutex_unlock(&runner->lock);
    runner->stopping = true;
}

static void run_or_fail(Runner *runner, void (*work)(void *), void *argument) {
    Error error;
    if (!attempt(work, argument, &error))
        fail_run(runner, &error);
}

bool runner_rest_until(const Runner *runner, double moment) {
    while (!runner->stopping && clock_seconds() < runner->deadline)
        if (!sleep_before(moment, TICK))
            return true;
    return false;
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
    Recorder *recorder;
    const char *f, *remark;
} Fault;

static void record_fault(void *argument) {
    const Fault *fault = argument;
    record_nemesis(fault->recorder, fault->f, fault->remark);
}

static void note_fault(void *context, const char *f, const char *remark, bool healed) {
    Runner *runner = context;
    runner->fault_is_on = !healed;
    runner_locked(runner, record_fault, &(Fault){runner->recorder, f, remark});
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
static const Node *node_for(const Database *database, int64_t client, bool replica) {
    int64_t count = 0;
    VEC_EACH (node, database->nodes)
        count += node->is_replica == replica;
    int64_t left = count ? client % count : 0;
    VEC_EACH (node, database->nodes)
        if (node->is_replica == replica && !left--)
            return node;
    return NULL;
}

Runner *runner_new(Pool *pool, Database *database, const WorkloadOptions *workload,
                   const LoadOptions *load) {
    Runner *runner = POOL_NEW(pool, Runner);
    *runner = (Runner){pool, database, *load, .client_count = database->options.clients,
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!load->transactions)
        runner->load.transactions = INT64_MAX;
    if (load->faults.kinds)
        runner->nemesis = nemesis_new(pool, database, &load->faults, (uint64_t)load->seed);
    runner->generator = generator_new(pool, workload, (uint64_t)load->seed);
    runner->clients = POOL_ARRAY(pool, Client, (size_t)runner->client_count);
    for (int64_t i = 0; i < runner->client_count; i++) {
        runner->clients[i] =
            (Client){runner, .random = random_stream((uint64_t)load->seed, (uint64_t)i + 1),
                     .process = i, .primary.node = node_for(database, i, false),
                     .replica.node = node_for(database, i, true)};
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
    runner->recorder = recorder_new(runner->pool, file);
    runner->started = runner->next_start = clock_seconds();
    runner->deadline = runner->load.seconds > 0 ? runner->started + runner->load.seconds : INFINITY;
    runner->recorder->engine = runner->database->engine;
    if (runner->generator->workload->has_invariant)
        record_workload(runner->recorder, runner->generator->workload->name);
    RunSummary summary = {.errors = runner->recorder->errors};
    runner->observe = observe;
    runner->observer = context;
    runner->interrupted = !observe(context, &summary.tally, 0);
    bool is_real = !runner->database->engine && !runner->interrupted;
    if (is_real)
        run_load(runner);
    else if (!runner->interrupted)
        run_or_fail(runner, simulate, runner);
    summary.seconds = clock_seconds() - runner->started;
    if (is_real && runner->load.final_reads && runner->error.kind == ERROR_NONE) {
        run_or_fail(runner, client_read_finally, runner->clients);
        client_disconnect(runner->clients);
    }
    summary.tally = runner->recorder->tally;
    summary.error = runner->error;
    summary.ending = runner->error.kind != ERROR_NONE ? RUN_FAILED
                     : runner->interrupted            ? RUN_INTERRUPTED
                                                      : RUN_COMPLETED;
    return summary;
}

const char *run_weakness(Pool *pool, const Tally *tally) {
    enum { FEWEST_COMMITS = 100, LEAST_PERCENT = 10 };
    int64_t committed = tally->entries[ENTRY_OK], attempted = tally->entries[ENTRY_INVOKE];
    Text why = {.pool = pool};
    if (committed < FEWEST_COMMITS || committed * 100 < attempted * LEAST_PERCENT)
        text_printf(
            &why,
            "this was a weak test: only %" PRId64 " of %" PRId64 " transactions committed; %s",
            committed, attempted,
            committed * 2 >= attempted ? "run longer"
                                       : "see the errors, or try more --keys or fewer --clients");
    else if (tally->overlapped * 100 < committed * LEAST_PERCENT)
        text_printf(&why,
                    "this was a weak test: only %" PRId64 " of %" PRId64 " committed transactions "
                    "overlapped another; try more --clients or a higher --rate",
                    tally->overlapped, committed);
    return why.items;
}
