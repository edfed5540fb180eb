#include "checker/infer/writers.h"

static uint32_t last_write(const History *history, uint32_t op) {
    uint32_t last = NONE;
    for (; op != NONE; op = op_at(history, op)->next)
        last = is_write(op_at(history, op)) ? op : last;
    return last;
}

static uint32_t base_version(const Facts *facts, WriterChoice choice, uint32_t key) {
    return choice == ALL_WRITERS ? facts->history->keys.items[key].initial
                                 : facts->keys[key].frontier;
}

static bool is_listed(const Facts *facts, WriterChoice choice, uint32_t txn, uint32_t write) {
    const Op *op = op_at(facts->history, write);
    const KeyFacts *key = &facts->keys[op->key];
    if (choice == ALL_WRITERS)
        return !key->forked;
    return followers_of(facts, key->frontier).count > 1 &&
           (op->kind != OP_APPEND || follows_version(facts, key->frontier, txn));
}

/* Turns counts into the ends of ranges, which filling from the back turns into starts. */
static uint32_t sum_up(uint32_t *counts, size_t length) {
    for (size_t i = 1; i <= length; i++)
        counts[i] += counts[i - 1];
    return counts[length];
}

static void list_slots(Pool *pool, const Facts *facts, WriterChoice choice, Writers *writers) {
    const History *history = facts->history;
    uint32_t *first = writers->first_slot = POOL_ARRAY(pool, uint32_t, history->keys.count + 1);
    VEC(Access) writes = {0};
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        for (uint32_t op = first_op(history, txn);
             facts->committed[txn] && op < end_op(history, txn); op++) {
            uint32_t write = op_at(history, op)->is_first ? last_write(history, op) : NONE;
            if (write != NONE && is_listed(facts, choice, txn, write)) {
                VEC_PUSH(pool, writes, (Access){txn, write});
                first[op_at(history, op)->key]++;
            }
        }
    }
    Indices written = {0};
    for (uint32_t key = 0; key < history->keys.count; key++) {
        if (first[key]) {
            VEC_PUSH(pool, written, key);
            first[key]++;
        }
    }
    writers->slot_count = sum_up(first, history->keys.count);
    writers->slots = POOL_ARRAY(pool, Access, writers->slot_count);
    for (size_t i = writes.count; i-- > 0;) {
        const Op *op = op_at(history, writes.items[i].op);
        writers->slot_of[op->version] = --first[op->key];
        writers->slots[first[op->key]] = writes.items[i];
    }
    VEC_EACH (key, written) {
        writers->slot_of[base_version(facts, choice, *key)] = --first[*key];
        writers->slots[first[*key]] = (Access){NONE, NONE};
    }
    pool_release(written.items);
    pool_release(writes.items);
}

typedef struct {
    Access access;
    uint32_t slot; /* at first, the version */
} Read;

Writers list_writers(Pool *pool, const Facts *facts, WriterChoice choice) {
    const History *history = facts->history;
    Writers writers = {.slot_of = pool_indices(pool, history->versions.count)};
    list_slots(pool, facts, choice, &writers);
    uint32_t *first = writers.first_reader = POOL_ARRAY(pool, uint32_t, writers.slot_count + 1);
    Read *reads = POOL_ARRAY(pool, Read, history->ops.count + 1), *end = reads;
    for (uint32_t txn = 0, op = 0; op < history->ops.count; op++) {
        while (op == end_op(history, txn))
            txn++;
        *end = (Read){{txn, op}, facts->source[op]};
        end += choice == ALL_WRITERS ? end->slot != NONE : facts->read_flags[op] & READ_PLACED;
    }
    for (Read *read = reads; read < end; read++) {
        read->slot = writers.slot_of[read->slot];
        if (read->slot != NONE)
            first[read->slot]++;
    }
    writers.readers = POOL_ARRAY(pool, Access, sum_up(first, writers.slot_count));
    while (end > reads)
        if ((--end)->slot != NONE)
            writers.readers[--first[end->slot]] = end->access;
    pool_release(reads);
    return writers;
}
