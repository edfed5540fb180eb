#include "workloads/runner.h"

#include "drivers/transact.h"
#include "drivers/waiting.h"

#include <inttypes.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

static const double TICK = 0.02, FIRST_BACK_OFF = 0.01, LONGEST_BACK_OFF = 1;

typedef struct {
    Runner *runner;
    pthread_t thread;
    Random random;
    int64_t process;
    Pool *connection_pool, *transaction_pool;
    Connection *connection;

    /* The transaction under way. */
    double start_at;
    Transaction transaction;
    Invocation invocation;
    EntryType outcome;
    const char *error;
} Client;

struct Runner {
    Pool *pool;
    Database *database;
    LoadOptions load;
    Client *clients;
    int64_t client_count;
    double started, deadline;
    atomic_bool stopping;
    _Atomic int64_t tickets; /* one is drawn for each transaction */
    _Atomic int64_t clients_running;

    pthread_mutex_t lock; /* guards what follows */
    Generator *generator;
    Recorder *recorder;
    double next_start;
    Error error;
};

static void locked(void (*work)(void *), Client *client) {
    Error error;
    pthread_mutex_lock(&client->runner->lock);
    bool done = attempt(work, client, &error);
    pthread_mutex_unlock(&client->runner->lock);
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

static bool is_over(const Runner *runner) {
    return runner->stopping || clock_seconds() >= runner->deadline;
}

static bool has_work(const Runner *runner) {
    return !is_over(runner) && runner->tickets < runner->load.transactions;
}

/* Returns false if the run ended first. */
static bool rest_until(const Runner *runner, double moment) {
    while (!is_over(runner))
        if (!sleep_before(moment, TICK))
            return true;
    return false;
}

static void connect_client(void *argument) {
    Client *client = argument;
    pool_free(client->connection_pool);
    client->connection_pool = NULL;
    client->connection_pool = pool_new(client->runner->pool);
    client->connection =
        database_connect(client->connection_pool, client->runner->database, &client->random);
}

/* Returns false if the run ended first. What the old connection sent may still take effect, so
 * the client goes on as a new process. */
static bool reconnect(Client *client) {
    Runner *runner = client->runner;
    double give_up_at = clock_seconds() + runner->load.reconnect_seconds;
    double back_off = FIRST_BACK_OFF;
    Error error;
    while (!attempt(connect_client, client, &error)) {
        if (!rest_until(runner, clock_seconds() + back_off) || !has_work(runner))
            return false;
        if (clock_seconds() >= give_up_at)
            raise_error(error.kind, "gave up reconnecting: %s", error.message);
        back_off = LESSER(2 * back_off, LONGEST_BACK_OFF);
    }
    client->process += runner->client_count;
    return true;
}

/* Starts are a Poisson process, so that transactions overlap even at a low rate. Time lost in a
 * stall is not made up for with a burst. */
static void schedule_start(void *argument) {
    Client *client = argument;
    Runner *runner = client->runner;
    client->start_at = fmax(runner->next_start, clock_seconds() - TICK);
    runner->next_start =
        client->start_at - log(1 - random_unit(&client->random)) / runner->load.rate;
}

static bool await_turn(Client *client) {
    Runner *runner = client->runner;
    if (runner->tickets++ >= runner->load.transactions)
        return false;
    if (runner->load.rate <= 0)
        return true;
    locked(schedule_start, client);
    return rest_until(runner, client->start_at);
}

static void invoke(void *argument) {
    Client *client = argument;
    client->transaction = generator_next(client->runner->generator, client->transaction_pool);
    client->invocation =
        record_invocation(client->runner->recorder, client->process, &client->transaction);
}

static void complete(void *argument) {
    Client *client = argument;
    record_completion(client->runner->recorder, client->invocation, &client->transaction,
                      client->outcome, client->error);
}

static void run_transactions(void *argument) {
    Client *client = argument;
    while (has_work(client->runner) && (!client->connection->broken || reconnect(client)) &&
           await_turn(client)) {
        client->transaction_pool = pool_new(client->connection_pool);
        locked(invoke, client);
        client->outcome = transact(client->connection, &client->transaction, &client->error);
        locked(complete, client);
        pool_free(client->transaction_pool);
    }
}

static void *run_client(void *argument) {
    Client *client = argument;
    Error error;
    if (!attempt(run_transactions, client, &error))
        fail_run(client->runner, &error);
    /* At once, as a broken connection may hold locks that other clients wait for. */
    pool_free(client->connection_pool);
    client->runner->clients_running--;
    return NULL;
}

Runner *runner_new(Pool *pool, Database *database, const WorkloadOptions *workload,
                   const LoadOptions *load) {
    Runner *runner = POOL_NEW(pool, Runner);
    *runner = (Runner){pool, database, *load, .client_count = database->options.clients,
                       .lock = PTHREAD_MUTEX_INITIALIZER};
    if (!load->transactions)
        runner->load.transactions = INT64_MAX;
    runner->generator = generator_new(pool, workload, (uint64_t)load->seed);
    runner->clients = POOL_ARRAY(pool, Client, (size_t)runner->client_count);
    for (int64_t i = 0; i < runner->client_count; i++) {
        runner->clients[i] = (Client){
            runner, .random = random_stream((uint64_t)load->seed, (uint64_t)i + 1), .process = i};
        connect_client(&runner->clients[i]);
    }
    return runner;
}

/* Returns how many were started. */
static int64_t start_clients(Runner *runner) {
    int64_t started = 0;
    int cause = 0;
    /* Holding the lock keeps the first clients from running alone. */
    pthread_mutex_lock(&runner->lock);
    for (; started < runner->client_count && !cause; started += !cause) {
        Client *client = &runner->clients[started];
        cause = pthread_create(&client->thread, NULL, run_client, client);
        runner->clients_running += !cause;
    }
    pthread_mutex_unlock(&runner->lock);
    if (cause) {
        Error error;
        error_set(&error, ERROR_SYSTEM, "cannot start a client's thread: %s", strerror(cause));
        fail_run(runner, &error);
    }
    return started;
}

RunSummary runner_run(Runner *runner, int file, RunObserver *observe, void *context) {
    runner->recorder = recorder_new(runner->pool, file);
    runner->started = runner->next_start = clock_seconds();
    runner->deadline = runner->load.seconds > 0 ? runner->started + runner->load.seconds : INFINITY;
    RunSummary summary = {.errors = runner->recorder->errors};
    bool wanted = observe(context, &summary.tally, 0);
    int64_t started = wanted ? start_clients(runner) : 0;
    while (runner->clients_running > 0) {
        sleep_seconds(TICK);
        pthread_mutex_lock(&runner->lock);
        summary.tally = runner->recorder->tally;
        pthread_mutex_unlock(&runner->lock);
        wanted &= observe(context, &summary.tally, clock_seconds() - runner->started);
        if (!wanted)
            runner->stopping = true;
    }
    for (int64_t i = 0; i < started; i++)
        pthread_join(runner->clients[i].thread, NULL);
    summary.tally = runner->recorder->tally;
    summary.seconds = clock_seconds() - runner->started;
    summary.error = runner->error;
    summary.ending = wanted ? RUN_COMPLETED : RUN_INTERRUPTED;
    if (runner->error.kind != ERROR_NONE)
        summary.ending = RUN_FAILED;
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
