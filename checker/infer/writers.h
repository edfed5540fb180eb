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

typedef enum {
    ALL_WRITERS, /* after the initial state */
    OPEN_WRITERS /* after the frontier, for the keys that have several in no known order */
} WriterChoice;

Writers list_writers(Pool *pool, const Facts *facts, WriterChoice choice);
