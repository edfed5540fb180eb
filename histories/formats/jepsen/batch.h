/* What one thread parsed from one block of a file. Its keys, texts and list elements are numbered
 * within the batch until merge.h joins it to the history. */
#pragma once

#include "histories/model/history.h"

typedef struct {
    uint32_t key;  /* of a query: its predicate */
    uint8_t kind;  /* OpKind */
    uint8_t shape; /* KeyKind: what the operation shows its key to be */
    union {
        Atom value;
        uint32_t rows; /* of a query: how many reads after it are its rows */
        uint32_t list; /* of a read of a list: its last element, or NONE */
    };
} RawOp;

typedef enum { RAW_TRANSACTION, RAW_OTHER_ACTOR, RAW_INIT, RAW_OPENER, RAW_CLOSER } RawKind;

/* An entry with an `f` of its own and no micro-operations may be a call. Only the whole file tells.
 */
typedef enum {
    NO_CALL,
    CALL_OR_EMPTY, /* it would also do as a transaction */
    CALL_WITHOUT_VALUE,
    CALL_WITH_VALUE,
    CALL_OR_OTHER_ACTOR /* its process has a name */
} CallSign;

/* An entry, or a bracket of the collection that holds the entries. */
typedef struct {
    int64_t index, time;
    Atom process, node;
    Atom note;       /* of another actor, its value */
    Atom f;          /* nil for `txn` */
    Atom key, value; /* of a call */
    uint32_t line;   /* within the batch, from 0 */
    uint32_t first_op, op_count;
    uint8_t kind; /* RawKind */
    uint8_t type; /* EntryType */
    bool is_final;
    uint8_t call; /* CallSign */
} RawEntry;

typedef struct {
    Atom value;
    uint32_t parent; /* or NONE */
    uint32_t end;    /* where its text ends, from the list's opening bracket */
    uint32_t merged; /* its version in the history, or NONE so far */
} RawElement;

typedef struct {
    Atom name;
    /* The latest list read from this key. The next one mostly repeats its text. */
    const char *list_text;
    uint32_t list_length, list;
    uint32_t merged;
} RawKey;

typedef struct {
    size_t entry;
    size_t start; /* in Batch.packed_sent */
} RawSent;

typedef struct {
    Atom name, sql; /* the name may be a number */
} RawDefinition;

typedef enum { BATCH_WHOLE, BATCH_UNFINISHED, BATCH_MALFORMED } BatchEnd;

typedef struct {
    Pool *pool;
    VEC(RawEntry) entries;
    VEC(RawOp) ops;
    VEC(RawElement) elements;
    VEC(RawKey) keys;
    VEC(Predicate) predicates;
    Map key_numbers;
    Atoms atoms;
    bool dropped_fields;

    BatchEnd end;
    size_t consumed;     /* bytes before the entry that is unfinished or malformed */
    uint32_t lines;      /* newlines among them */
    uint32_t fault_line; /* where `fault` was found */
    Text fault;

    /* Beside the entries, so that a history without SQL pays nothing for them. */
    VEC(RawSent) sent;
    Text packed_sent;
    VEC(RawDefinition) definitions;
} Batch;

static inline bool reads_list(const RawOp *op) {
    return op->kind == OP_READ && op->shape == KEY_LIST;
}
