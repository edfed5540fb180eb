#include "workloads/workload.h"

extern const Workload list_append_workload, rw_register_workload;

static const Workload *const workloads[] = {&list_append_workload, &rw_register_workload};

const Workload *workload_at(size_t workload) {
    return workloads[workload];
}

const char *workload_name(size_t workload) {
    return workload < COUNT_OF(workloads) ? workloads[workload]->name : NULL;
}

Generator *generator_new(Pool *pool, const WorkloadOptions *options, uint64_t seed) {
    Generator *generator = POOL_NEW(pool, Generator);
    *generator =
        (Generator){workloads[options->workload], *options, .random = random_stream(seed, 0)};
    generator->keys = keys_new(pool, options->keys, &generator->random);
    return generator;
}

Transaction generator_next(Generator *generator, Pool *pool) {
    Transaction transaction = {pool, .store = generator->workload->store};
    generator->workload->generate(generator, &transaction);
    return transaction;
}

Transaction final_reads(const Generator *generator, Pool *pool, int64_t first) {
    enum { KEYS_AT_ONCE = 8 };
    size_t count = (size_t)LESSER(keys_made(generator->keys) - first, KEYS_AT_ONCE);
    Transaction transaction = {pool, POOL_ARRAY(pool, MicroOp, count), count, .is_final = true,
                               .store = generator->workload->store};
    for (size_t i = 0; i < count; i++)
        transaction.ops[i] = (MicroOp){OP_READ, .key = scalar_integer(first + (int64_t)i)};
    return transaction;
}
