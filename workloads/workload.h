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

typedef struct Workload Workload;

typedef struct {
    const Workload *workload;
    WorkloadOptions options;
    Random random;
    Keys *keys;
    int64_t last_value; /* no value is written twice, even to different keys */
} Generator;

struct Workload {
    const char *name;
    Store store;
    /* Fills in the operations, from the transaction's pool. */
    void (*generate)(Generator *generator, Transaction *transaction);
};

const Workload *workload_at(size_t workload);
/* The name as typed, or NULL past the last. */
const char *workload_name(size_t workload);

Generator *generator_new(Pool *pool, const WorkloadOptions *options, uint64_t seed);
Transaction generator_next(Generator *generator, Pool *pool);
/* Reads of some keys from `first` on. */
Transaction final_reads(const Generator *generator, Pool *pool, int64_t first);
