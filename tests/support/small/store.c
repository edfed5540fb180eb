#include "tests/support/small/store.h"

enum { PROCESSES = 4, VALUES = SMALL_TXNS * SMALL_OPS + 1 };

/* Whose writes a read sees. */
typedef enum {
    SEES_LATEST,
    SEES_SNAPSHOT,     /* all that committed before the transaction began */
    SEES_OLD_SNAPSHOT, /* all that committed before some earlier moment */
    SEES_SOME,         /* any of those that committed before it began */
    SEES_SOME_CAUSES,  /* the same, along with all that those saw */
    SEES_SOME_EACH_TIME,
} Sight;

typedef struct {
    Sight sight;
    bool runs_at_once;         /* nothing comes between a transaction's steps */
    bool first_committer_wins; /* a writer fails unless it saw all writers of its keys */
    bool writes_in_place;      /* before the commit, and never undone */
} Store;

static const Store stores[] = {
    {SEES_LATEST, .runs_at_once = true},
    {SEES_SNAPSHOT, .first_committer_wins = true},
    {SEES_OLD_SNAPSHOT, .first_committer_wins = true},
    {SEES_SOME_CAUSES, .first_committer_wins = true},
    {.sight = SEES_SNAPSHOT},
    {.sight = SEES_OLD_SNAPSHOT},
    {.sight = SEES_SOME_CAUSES},
    {.sight = SEES_SOME},
    {.sight = SEES_SOME_EACH_TIME},
    {.sight = SEES_LATEST},
    {SEES_LATEST, .writes_in_place = true},
};

typedef struct {
    int process; /* the number that it goes by */
    bool busy;
    int txn;
    int step; /* each operation, then the commit, then the answer */
} Client;

typedef struct {
    Random *random;
    SmallHistory *history;
    Store store;
    SmallList *logs;
    bool crowded; /* all processes work, over a slow network, so real time says little */
    int writers[SMALL_KEYS][VALUES];
    unsigned sees[SMALL_TXNS];          /* a bit for each transaction */
    unsigned committed[SMALL_TXNS + 1]; /* after each commit */
    int commits, started, finished, lines;
} Run;

static unsigned choose_sight(Run *run) {
    unsigned all = run->committed[run->commits];
    if (run->store.sight == SEES_SNAPSHOT)
        return all;
    if (run->store.sight == SEES_OLD_SNAPSHOT)
        return run->committed[random_below(run->random, (uint32_t)run->commits + 1)];
    unsigned some = all & (unsigned)random_next(run->random);
    for (int txn = 0; txn < SMALL_TXNS; txn++)
        if (run->store.sight == SEES_SOME_CAUSES && some >> txn & 1)
            some |= run->sees[txn];
    return some;
}

static bool sees(const Run *run, int txn, int key, uint8_t value) {
    return run->store.sight == SEES_LATEST || run->sees[txn] >> run->writers[key][value] & 1;
}

static void install(Run *run, int txn, const SmallOp *write) {
    small_write(&run->logs[write->key], write->value, false);
    run->writers[write->key][write->value] = txn;
}

/* The key as it stood after the last write in sight, with the reader's own writes on top. */
static void answer_read(Run *run, int txn, SmallOp *read) {
    const SmallList *log = &run->logs[read->key];
    if (run->store.sight == SEES_SOME_EACH_TIME)
        run->sees[txn] = choose_sight(run);
    int count = log->count;
    while (count && !sees(run, txn, read->key, log->values[count - 1]))
        count--;
    for (int i = 0; i < count; i++)
        small_write(&read->seen, log->values[i], run->history->registers);
    for (const SmallOp *op = run->history->txns[txn].ops; op < read; op++)
        if (op->is_write && op->key == read->key && !run->store.writes_in_place)
            small_write(&read->seen, op->value, run->history->registers);
}

static bool missed_a_writer(const Run *run, int txn) {
    EACH_OP (op, &run->history->txns[txn])
        for (int i = 0; op->is_write && i < run->logs[op->key].count; i++)
            if (!sees(run, txn, op->key, run->logs[op->key].values[i]))
                return true;
    return false;
}

static void commit(Run *run, int txn) {
    SmallTxn *t = &run->history->txns[txn];
    t->outcome = ENTRY_FAIL;
    if (random_chance(run->random, 0.04) ||
        (run->store.first_committer_wins && missed_a_writer(run, txn)))
        return;
    t->outcome = ENTRY_OK;
    EACH_OP (op, t)
        if (op->is_write && !run->store.writes_in_place)
            install(run, txn, op);
    run->committed[run->commits + 1] = run->committed[run->commits] | 1U << txn;
    run->commits++;
}

static void execute_step(Run *run, Client *client) {
    SmallTxn *txn = &run->history->txns[client->txn];
    if (!client->step && run->crowded && random_chance(run->random, 0.85))
        return;
    int step = client->step++;
    if (step == 0)
        run->sees[client->txn] = choose_sight(run);
    if (step == txn->op_count)
        commit(run, client->txn);
    else if (!txn->ops[step].is_write)
        answer_read(run, client->txn, &txn->ops[step]);
    else if (run->store.writes_in_place)
        install(run, client->txn, &txn->ops[step]);
}

static void invoke(Run *run, Client *client) {
    *client = (Client){client->process, .busy = true, .txn = run->started++};
    run->history->txns[client->txn].process = client->process;
    run->history->txns[client->txn].invoked = run->lines++;
}

static void complete(Run *run, Client *client) {
    SmallTxn *txn = &run->history->txns[client->txn];
    bool answer_lost = random_chance(run->random, 0.08);
    if (answer_lost)
        txn->outcome = ENTRY_INFO;
    txn->completed = answer_lost && random_chance(run->random, 0.3) ? NEVER : run->lines++;
    if (txn->completed == NEVER || (answer_lost && random_chance(run->random, 0.5)))
        client->process += PROCESSES;
    client->busy = false;
    run->finished++;
}

static void advance(Run *run, Client *client) {
    if (!client->busy) {
        if (run->started < run->history->txn_count)
            invoke(run, client);
        return;
    }
    int commit_step = run->history->txns[client->txn].op_count;
    if (client->step > commit_step) {
        if (!run->crowded || random_chance(run->random, 0.1))
            complete(run, client);
        return;
    }
    do
        execute_step(run, client);
    while (run->store.runs_at_once && client->step <= commit_step);
}

void small_run(Random *random, SmallHistory *history, SmallList logs[SMALL_KEYS]) {
    Run run = {random, history, stores[random_below(random, COUNT_OF(stores))], .logs = logs};
    memset(logs, 0, SMALL_KEYS * sizeof *logs);
    Client clients[PROCESSES];
    for (int i = 0; i < PROCESSES; i++)
        clients[i] = (Client){.process = i};
    run.crowded = random_chance(random, 0.4);
    uint32_t client_count = run.crowded ? PROCESSES : 1 + random_below(random, PROCESSES);
    while (run.finished < history->txn_count)
        advance(&run, &clients[random_below(random, client_count)]);
}
