/* Plays the transactions in a guessed order, and says what it would cost to put one somewhere else.
 * The cost is the weight of the reads that the order contradicts. */
#pragma once

#include "checker/infer/facts.h"

/* A read of what others wrote, or a transaction's last write of a key. */
typedef struct {
    uint32_t txn, key;
    Atom value;
    uint32_t stop;      /* where it stands among the stops */
    uint32_t listed_at; /* among the wrong reads, or NONE */
    int32_t weight;
    bool is_write;
} Touch;

typedef struct {
    int32_t place;
    uint32_t touch;
    Atom before; /* what the key holds just before it */
} Stop;

/* Places lie this far apart, so that transactions can move in between two others. */
enum { SPACING = 64 };

typedef struct {
    const History *history;
    int32_t *places;  /* by transaction; the caller changes them, and then rehearses again */
    uint64_t *sorted; /* (place, transaction), as of the last rehearsal */
    VEC(Touch) touches;
    uint32_t *first_touch; /* by transaction, with one more at the end */
    Stop *stops;           /* the touches by key, and then by place */
    uint32_t *first_stop;  /* by key, with one more at the end */
    Indices wrong;         /* the reads that the order contradicts */
    int64_t cost;          /* their weights */
    Pool *pool;
    uint32_t *end_stop; /* scratch, by key */
    Atom *holds;        /* likewise */
} Rehearsal;

/* In the order of the file. */
Rehearsal rehearsal_new(Pool *pool, const Facts *facts);
/* Sorts the transactions by place, spaces the places evenly again, and plays them. */
void rehearse(Rehearsal *rehearsal);

/* The same for one transaction whose place has changed, without spacing anything. */
void rehearse_move(Rehearsal *rehearsal, uint32_t txn);

/* Places at equal distances, and by how much a cost changes from each to the next. */
typedef struct {
    int32_t lowest, step, count;
    int32_t *changes; /* with one more at the end */
} Costs;

/* What the transaction costs at those places, but for a constant, if all others stay where they
 * are. */
void weigh_places(const Rehearsal *rehearsal, uint32_t txn, const Costs *costs);
