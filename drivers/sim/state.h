/* The engine's rows and transactions, and the changes to them that every protocol needs. The
 * rest of the folder builds on this, in layers: locks, protocols, then operations and commit, and
 * engine.c on top.
 *
 * A row keeps every version. A transaction's writes stay with it until they are published, at its
 * commit or, if the protocol says so, before. A list is all of a row's versions, and a register is
 * the last. */
#pragma once

#include "drivers/driver.h"
#include "histories/base/map.h"

typedef struct Engine Engine;
typedef struct SimTxn SimTxn;
typedef uint64_t Tick;

/* The value that a delete writes. */
#define DELETED INT64_MIN

typedef struct {
    int64_t value;
    Tick stamp;    /* its writer's place in the serial order */
    SimTxn *owner; /* while that has not committed */
    uint64_t writer_id;
    bool arrives_late; /* on the first replica */
} RowVersion;

typedef enum { MARK_READ = 1, MARK_WRITE = 2 } MarkMode;

/* A lock, or a protocol's note that a transaction uses a row. */
typedef struct {
    SimTxn *txn;
    unsigned modes;
} RowMark;

typedef struct {
    int64_t key;
    VEC(RowVersion) versions;
    VEC(RowMark) marks;
    Tick read_stamp, write_stamp;
    SimTxn *prepared; /* it has voted on a write here, which is not applied yet */
} SimRow;

typedef struct {
    SimRow *row;
    size_t seen; /* versions */
} RowRead;

typedef struct {
    SimRow *row;
    int64_t value;
    bool published;
} RowWrite;

typedef enum {
    CAUSE_NONE,
    CAUSE_DEADLOCK,
    CAUSE_TIMEOUT,
    CAUSE_DIED,
    CAUSE_WOUNDED,
    CAUSE_CASCADE,
    CAUSE_TIMESTAMP,
    CAUSE_VALIDATION,
    CAUSE_WRITE_CONFLICT,
    CAUSE_PIVOT,
    CAUSE_VOTE,
    CAUSE_CRASH,
    CAUSE_ROLLBACK,
    CAUSE_MISMATCH,
    CAUSE_COUNT
} AbortCause;

typedef VEC(SimTxn *) SimTxns;
typedef enum { STARTING, WORKING, VOTING, APPLYING, FINISHED } TxnStage;

struct SimTxn {
    uint64_t id; /* later transactions have higher ones */
    Transaction *plan;
    TxnStage stage;
    size_t next_op;
    Tick start, snapshot;
    Tick waiting_since; /* or 0; once it has finished, when that was */
    Tick order;         /* its place in the serial order, or 0 until that is known */
    Tick decided;       /* when it committed, or 0 */
    AbortCause cause;   /* why it aborted */
    VEC(RowRead) reads;
    VEC(RowWrite) writes;
    VEC(SimRow *) marked;
    SimTxns blockers, dependencies;
    bool conflict_in, conflict_out;
    uint32_t replica; /* from 1; 0 on the primary */
    /* The logs of two-phase commit, by partition. `decided` is the coordinator's. */
    uint64_t voted, applied;
    Tick recovers_at; /* after a crash took its client away */
    bool has_client, arrives_late;
};

typedef enum { GO, WAIT, ABORTED } Ruling;

/* Any function may be NULL. One that returns ABORTED has called sim_abort. */
typedef struct {
    const char *name, *promise;
    const char *options;        /* those of its own, between spaces */
    double rollbacks;           /* the default share of writers that roll back */
    bool keeps_marks;           /* after the commit, until no concurrent transaction is left */
    bool orders_by_commit_only; /* it has no serial order that a replica could follow */
    Ruling (*begin)(Engine *, SimTxn *);
    /* `*seen` starts as the number of committed versions. */
    Ruling (*read)(Engine *, SimTxn *, SimRow *, size_t *seen);
    Ruling (*write)(Engine *, SimTxn *, SimRow *);
    void (*after_op)(Engine *, SimTxn *);
    Ruling (*validate)(Engine *, SimTxn *);
} Protocol;

typedef enum {
    BUG_NONE,
    BUG_EARLY_READ_UNLOCK,
    BUG_SKIPPED_WRITE_LOCK,
    BUG_SKIPPED_VALIDATION,
    BUG_SKIPPED_WRITE_CHECK,
    BUG_MISSED_SIREAD,
    BUG_TORN_SNAPSHOT,
    BUG_STALE_SNAPSHOT,
    BUG_ABORTED_WRITE,
    BUG_INTERMEDIATE_WRITE,
    BUG_OWN_WRITE_UNSEEN,
    BUG_LATE_READ,
    BUG_CORRUPT_READ,
    BUG_DOUBLE_APPEND,
    BUG_LOST_WRITE,
    BUG_PARTIAL_COMMIT,
    BUG_REPLICA_REORDER,
    BUG_COUNT
} Bug;

enum { RELEASE_RIGOROUS, RELEASE_STRICT, RELEASE_BASIC };
enum {
    DEADLOCK_DETECT,
    DEADLOCK_TIMEOUT,
    DEADLOCK_WAIT_DIE,
    DEADLOCK_WOUND_WAIT,
    DEADLOCK_CONSERVATIVE
};
enum { VALIDATE_VERSIONS, VALIDATE_TIMESTAMPS };
enum { MOST_PARTITIONS = 64 };

typedef struct {
    const Protocol *protocol;
    int release, deadlock, validate, no_range_locks;
    uint32_t partitions, replicas;
    double crashes, rollbacks, rate;
    Tick lag;
    Bug bug;
} Config;

struct Engine {
    Pool *pool;
    Config config;
    Random random;
    Tick now;
    uint64_t last_id;
    Map row_numbers;
    VEC(SimRow *) rows;
    SimTxns active;
    SimTxns ended; /* in order, while an active transaction may still refer to them */
    SimTxns spare, scratch;
    Tick down_until[MOST_PARTITIONS];
    size_t in_doubt;
    int64_t commits, aborts[CAUSE_COUNT], deadlocks, waits, crashes, bugs;
};

/* Whether the configured bug is this one, and strikes now. */
bool sim_bug_strikes(Engine *engine, Bug bug);

SimRow *sim_row(Engine *engine, int64_t key);
/* Entries of the index are rows with negative keys, whose value is the key of the indexed row. */
SimRow *sim_index_entry(Engine *engine, int64_t value);
size_t sim_committed_versions(const SimRow *row);
size_t sim_versions_at(const SimRow *row, Tick stamp);
/* Makes the transaction's writes to the row versions of it. */
void sim_publish(Engine *engine, SimTxn *txn, SimRow *row);

void sim_mark(Engine *engine, SimTxn *txn, SimRow *row, MarkMode modes);
void sim_unmark(SimTxn *txn, SimRow *row, unsigned modes);
unsigned sim_marks_of(const SimTxn *txn, const SimRow *row);
void sim_drop_marks(SimTxn *txn);

void sim_finish(Engine *engine, SimTxn *txn);
/* Undoes the transaction and those that depend on it. Their clients hear at their next steps. */
Ruling sim_abort(Engine *engine, SimTxn *txn, AbortCause cause);
