/* What the engine's files and its protocols share.
 *
 * A row keeps every version. A transaction's writes stay with it until they are published, at its
 * commit or, if the protocol says so, before. A list is all of a row's versions, and a register is
 * the last. */
#pragma once

#include "drivers/sim/engine.h"
#include "histories/base/map.h"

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
} Row;

typedef struct {
    Row *row;
    size_t seen; /* versions */
} RowRead;

typedef struct {
    Row *row;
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
    CAUSE_COUNT
} Cause;

typedef VEC(SimTxn *) SimTxns;
typedef enum { STARTING, WORKING, VOTING, APPLYING, FINISHED } Stage;

struct SimTxn {
    uint64_t id; /* later transactions have higher ones */
    Transaction *plan;
    Stage stage;
    size_t next_op;
    Tick start, snapshot, waiting_since;
    Tick order;   /* its place in the serial order, or 0 until that is known */
    Tick decided; /* when it committed, or 0 */
    Cause cause;  /* why it aborted */
    VEC(RowRead) reads;
    VEC(RowWrite) writes;
    VEC(Row *) marked;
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
    bool keeps_marks;           /* after the commit, until no concurrent transaction is left */
    bool orders_by_commit_only; /* it has no serial order that a replica could follow */
    Ruling (*begin)(Engine *, SimTxn *);
    /* `*seen` starts as the number of committed versions. */
    Ruling (*read)(Engine *, SimTxn *, Row *, size_t *seen);
    Ruling (*write)(Engine *, SimTxn *, Row *);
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
    VEC(Row *) rows;
    SimTxns active;
    SimTxns ended; /* in order, while an active transaction may still refer to them */
    SimTxns spare, scratch;
    Tick down_until[MOST_PARTITIONS];
    size_t in_doubt;
    int64_t commits, aborts[CAUSE_COUNT], deadlocks, waits, crashes, bugs;
};

/* config.c */
Config sim_parse_config(Pool *pool, const char *url);

/* engine.c */
/* Whether the configured bug is this one, and strikes now. */
bool sim_bug_strikes(Engine *engine, Bug bug);
/* Undoes the transaction and those that depend on it. Their clients hear at their next steps. */
Ruling sim_abort(Engine *engine, SimTxn *txn, Cause cause);
void sim_finish(Engine *engine, SimTxn *txn);

/* rows.c */
Row *sim_row(Engine *engine, int64_t key);
size_t sim_committed_versions(const Row *row);
size_t sim_versions_at(const Row *row, Tick stamp);
void sim_mark(Engine *engine, SimTxn *txn, Row *row, unsigned modes);
void sim_unmark(SimTxn *txn, Row *row, unsigned modes);
unsigned sim_marks_of(const SimTxn *txn, const Row *row);
/* Makes the transaction's writes to the row versions of it. */
void sim_publish(Engine *engine, SimTxn *txn, Row *row);
Ruling sim_read(Engine *engine, SimTxn *txn, Row *row, MicroOp *op);
/* Runs the next operation of the plan. */
Ruling sim_execute(Engine *engine, SimTxn *txn, MicroOp *op);

/* index.c. Entries are rows with negative keys, whose value is the key of the row. */
Row *sim_index_entry(Engine *engine, int64_t value);
Ruling sim_query(Engine *engine, SimTxn *txn, MicroOp *op);

/* commit.c */
Ruling sim_commit_step(Engine *engine, SimTxn *txn);
void sim_recover(Engine *engine);

/* replicas.c */
Tick sim_replica_horizon(Engine *engine);
size_t sim_replica_versions(const Engine *engine, const SimTxn *txn, const Row *row);

/* locks.c. Takes the lock, or applies the deadlock policy to those in its way. */
Ruling sim_lock(Engine *engine, SimTxn *txn, Row *row, MarkMode mode);
void sim_find_lock_holders(Engine *engine, SimTxn *txn, const Row *row, MarkMode mode);
Ruling sim_wait_for_blockers(Engine *engine, SimTxn *txn);

/* protocols/si.c, on which ssi.c builds. */
Ruling si_begin(Engine *engine, SimTxn *txn);
Ruling si_read(Engine *engine, SimTxn *txn, Row *row, size_t *seen);
Ruling si_validate(Engine *engine, SimTxn *txn);
