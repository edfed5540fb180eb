#include "tests/support/small/generate.h"

#include "tests/support/small/store.h"

typedef struct {
    Random random;
    SmallHistory history;
    int keys;
    uint8_t issued[SMALL_KEYS]; /* a key's values are 1 to this */
    SmallList logs[SMALL_KEYS];
} Maker;

static int below(Maker *maker, int bound) {
    return (int)random_below(&maker->random, (uint32_t)bound);
}

static void add_op(Maker *maker, SmallTxn *txn, bool is_write, int key) {
    SmallOp *op = &txn->ops[txn->op_count++];
    *op = (SmallOp){.is_write = is_write, .key = key % maker->keys};
    if (is_write)
        op->value = ++maker->issued[op->key];
}

static void plan_at_random(Maker *maker, SmallTxn *txn) {
    for (int left = 1 + below(maker, SMALL_OPS); left > 0; left--) {
        bool is_write = below(maker, 2);
        add_op(maker, txn, is_write, below(maker, maker->keys));
    }
}

/* Random operations seldom make a write skew or a long fork and nothing worse. These roles do. A
 * role is pairs of an operation and a key, counted from the transaction's number. The first half of
 * a history takes early roles. */
typedef struct {
    const char *early[4], *late[4];
} Cast;

static const Cast casts[] = {
    {{"w0", "w0w1", "r0w1", "r0w0"}, {"r0r1", "r0r1r2", "r1w0", "r0r1w0"}},
    {{"w0", "w0", "w0", "r0w0"}, {"r0r1", "r0r1r2", "r0r1r2", "r2r1r0"}},
};

static void plan_role(Maker *maker, SmallTxn *txn, const Cast *cast, int number) {
    const char *const *roles = 2 * number < maker->history.txn_count ? cast->early : cast->late;
    for (const char *role = roles[below(maker, COUNT_OF(cast->early))]; *role; role += 2)
        add_op(maker, txn, role[0] == 'w', number + role[1] - '0');
}

static SmallTxn *any_txn(Maker *maker) {
    return &maker->history.txns[below(maker, maker->history.txn_count)];
}

/* NULL if several tries find none. */
static SmallOp *any_read(Maker *maker) {
    for (int tries = 0; tries < 8; tries++) {
        SmallTxn *txn = any_txn(maker);
        SmallOp *op = &txn->ops[below(maker, txn->op_count)];
        if (!op->is_write)
            return op;
    }
    return NULL;
}

static void read_another_version(Maker *maker) {
    SmallOp *read = any_read(maker);
    if (!read)
        return;
    const SmallList *log = &maker->logs[read->key];
    read->seen.count = 0;
    for (int i = 0, count = below(maker, log->count + 1); i < count; i++)
        small_write(&read->seen, log->values[i], maker->history.registers);
}

/* The value may be a repeat, aborted, not yet written, or never written. */
static void add_element(Maker *maker) {
    SmallOp *read = any_read(maker);
    if (read)
        small_write(&read->seen, (uint8_t)(1 + below(maker, maker->issued[read->key] + 1)),
                    maker->history.registers);
}

static void drop_element(Maker *maker) {
    SmallOp *read = any_read(maker);
    if (!read || !read->seen.count)
        return;
    for (int i = below(maker, read->seen.count) + 1; i < read->seen.count; i++)
        read->seen.values[i - 1] = read->seen.values[i];
    read->seen.count--;
}

/* Every read of a key sees two of its values change places, so the reads still agree. */
static void exchange_values(Maker *maker) {
    int key = below(maker, maker->keys);
    if (maker->issued[key] < 2)
        return;
    int low = 1 + below(maker, maker->issued[key] - 1);
    for (SmallTxn *txn = maker->history.txns; txn < maker->history.txns + SMALL_TXNS; txn++)
        for (SmallOp *op = txn->ops; op < txn->ops + txn->op_count; op++)
            for (uint8_t *value = op->seen.values; value < op->seen.values + op->seen.count;
                 value++)
                if (op->key == key && (*value == low || *value == low + 1))
                    *value = (uint8_t)(2 * low + 1 - *value);
}

static void change_outcome(Maker *maker) {
    static const EntryType outcomes[] = {ENTRY_OK, ENTRY_FAIL, ENTRY_INFO};
    SmallTxn *txn = any_txn(maker);
    if (txn->completed != NEVER)
        txn->outcome = outcomes[below(maker, COUNT_OF(outcomes))];
}

static void take_place(SmallTxn *txn, const SmallTxn *of) {
    txn->process = of->process;
    txn->invoked = of->invoked;
    txn->completed = of->completed;
}

/* Leaves the bare levels as they were, and upsets process order and real time. */
static void exchange_places(Maker *maker) {
    SmallTxn *a = any_txn(maker), *b = any_txn(maker), old_a = *a;
    if (a->completed == NEVER || b->completed == NEVER)
        return;
    take_place(a, b);
    take_place(b, &old_a);
}

SmallHistory small_generate(uint64_t seed, bool registers) {
    static void (*const mutations[])(Maker *) = {
        read_another_version, read_another_version, add_element,     drop_element,
        exchange_values,      change_outcome,       exchange_places, exchange_places};
    Maker maker = {.random = random_stream(seed, registers), .history.registers = registers};
    const Cast *cast = below(&maker, 2) ? &casts[below(&maker, COUNT_OF(casts))] : NULL;
    maker.keys = cast ? 2 + below(&maker, SMALL_KEYS - 1) : 1 + below(&maker, SMALL_KEYS);
    int least = cast ? 4 : 2;
    maker.history.txn_count = least + below(&maker, SMALL_TXNS - least + 1);
    for (int i = 0; i < maker.history.txn_count; i++) {
        if (cast)
            plan_role(&maker, &maker.history.txns[i], cast, i);
        else
            plan_at_random(&maker, &maker.history.txns[i]);
    }
    small_run(&maker.random, &maker.history, maker.logs);
    for (int left = below(&maker, 4) - 1; left > 0; left--)
        mutations[below(&maker, COUNT_OF(mutations))](&maker);
    return maker.history;
}
