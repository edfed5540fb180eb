/* For each key, the committed transactions that write it, and who read each one's version. */
#pragma once

#include "checker/infer/facts.h"

typedef struct {
    uint32_t txn, op;
} Access;

/* A slot is one transaction's last write to one key. A key's first slot instead stands for the
 * version that all the others follow, and has no transaction. */
typedef struct {
    uint32_t *first_slot; /* by key, with one more at the end; equal for a key that is left out */
    Access *slots;
    uint32_t slot_count;
    uint32_t *first_reader; /* by slot, with one more at the end */
    Access *readers;
    uint32_t *slot_of; /* by version, or NONE */
} Writers;

/* The slot that the operation fills, or NONE. An earlier write of the same value fills none. */
static inline uint32_t slot_of_write(const History *history, const Writers *writers, uint32_t op) {
    const Op *write = op_at(history, op);
    uint32_t slot = is_write(write) ? writers->slot_of[write->version] : NONE;
    return slot != NONE && writers->slots[slot].op == op ? slot : NONE;
}

typedef enum {
    ALL_WRITERS, /* after the initial state */
    OPEN_WRITERS /* after the frontier, for the keys that have several in no known order */
} WriterChoice;

Writers list_writers(Pool *pool, const Facts *facts, WriterChoice choice);
