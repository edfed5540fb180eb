/* The engine as a driver. `run` steps it directly, under its own scheduler; this way in is for real
 * threads, as behind `serve`, which then decide how the steps interleave. */
#include "drivers/sim/engine.h"

#include "histories/base/error.h"

#include <pthread.h>
#include <sched.h>

extern const Driver sim_driver;

typedef struct {
    Database base;
    pthread_mutex_t lock;
} SimDatabase;

static Database *open_database(Pool *pool, const char *url, const DatabaseOptions *options) {
    SimDatabase *database = POOL_NEW(pool, SimDatabase);
    Database *base = &database->base;
    database_init(pool, base, &sim_driver, options);
    pthread_mutex_init(&database->lock, NULL);
    base->engine = engine_new(pool, url, options->seed);
    base->promise = engine_promise(base->engine);
    base->version = base->nodes.items->address = one_line(pool, url);
    return base;
}

static Connection *connect_to(Pool *pool, Database *database, const Node *node) {
    Connection *connection = POOL_NEW(pool, Connection);
    connection_init(pool, connection, database, node);
    return connection;
}

typedef struct {
    Engine *engine;
    Transaction *plan;
    SimTxn *txn;
    EntryType outcome;
    const char *error;
} Turn;

static void take_turn(void *argument) {
    Turn *turn = argument;
    if (turn->txn)
        turn->outcome = engine_step(turn->engine, turn->txn, &turn->error);
    else
        turn->txn = engine_begin(turn->engine, turn->plan);
}

static CommitAnswer commit(Connection *connection, Transaction *transaction) {
    SimDatabase *database = (SimDatabase *)connection->database;
    Turn turn = {database->base.engine, transaction, .outcome = ENTRY_INVOKE};
    transaction->store = database->base.options.store;
    for (Error error; turn.outcome == ENTRY_INVOKE; sched_yield()) {
        pthread_mutex_lock(&database->lock);
        bool done = attempt(take_turn, &turn, &error);
        pthread_mutex_unlock(&database->lock);
        if (!done)
            raise_again(&error);
    }
    if (turn.outcome == ENTRY_OK)
        return COMMIT_DONE;
    text_clear(&connection->error);
    text_add(&connection->error, turn.error);
    return turn.outcome == ENTRY_FAIL ? COMMIT_REFUSED : COMMIT_UNKNOWN;
}

static bool accepts(const char *url) {
    return !strncmp(url, "sim:", strlen("sim:"));
}

const Driver sim_driver = {
    .forms = "sim:PROTOCOL",
    .accepts = accepts,
    .weakest = ISOLATION_SERIALIZABLE,
    .open = open_database,
    .connect = connect_to,
    .commit = commit,
};
