/* Transaction generators. A workload is one Workload, listed in workload.c. The sequence of
 * transactions depends on the options and the seed alone. A Generator is not thread-safe. */
#pragma once

#include "drivers/driver.h"
#include "workloads/keys.h"

typedef struct {
    int64_t workload; /* its position in the table */
    int64_t min_ops, max_ops;
    double read_share;
    KeyOptions keys;
} WorkloadOptions;

/* Rows, or a bank's accounts, that are used together until they have had their share of writes. */
typedef struct {
    int64_t number, writes, inserted, deleted;
} Group;

typedef struct Workload Workload;

typedef struct {
    const Workload *workload;
    WorkloadOptions options;
    Random random;
    Keys *keys;
    int64_t last_value; /* no value is written twice, even to different keys */
    Group *groups;
    uint32_t group_count; /* in use at a time */
    int64_t groups_made;
} Generator;

struct Workload {
    const char *name;
    Store store;
    /* Fills in the operations, from the transaction's pool. */
    void (*generate)(Generator *generator, Transaction *transaction);
    bool has_invariant;
};

size_t workload_count(void);

const Workload *workload_at(size_t workload);
/* The name as typed, or NULL past the last. */
const char *workload_name(size_t workload);

Generator *generator_new(Pool *pool, const WorkloadOptions *options, uint64_t seed);
Transaction generator_next(Generator *generator, Pool *pool);
/* Reads of some of what has been used, from `first` on; without operations after the end. */
Transaction final_reads(const Generator *generator, Pool *pool, int64_t first);

/* For workloads. */
size_t generator_length(Generator *generator);
/* A group that has had fewer than `most_writes`. */
Group *generator_group(Generator *generator, int64_t most_writes);
MicroOp whole_group_query(int64_t group);
