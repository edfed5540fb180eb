#include "workloads/workload.h"

extern const Workload list_append_workload, rw_register_workload, predicate_workload, bank_workload,
    on_call_workload, booking_workload;

static const Workload *const workloads[] = {&list_append_workload, &rw_register_workload,
                                            &predicate_workload,   &bank_workload,
                                            &on_call_workload,     &booking_workload};

enum { KEYS_PER_GROUP = 4 };

size_t workload_count(void) {
    return COUNT_OF(workloads);
}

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
    generator->group_count = (uint32_t)GREATER(options->keys.count / KEYS_PER_GROUP, 1);
    generator->groups = POOL_ARRAY(pool, Group, generator->group_count);
    for (uint32_t i = 0; i < generator->group_count; i++)
        generator->groups[i].number = generator->groups_made++;
    return generator;
}

Transaction generator_next(Generator *generator, Pool *pool) {
    Transaction transaction = {pool, .store = generator->workload->store};
    generator->workload->generate(generator, &transaction);
    return transaction;
}

Transaction final_reads(const Generator *generator, Pool *pool, int64_t first) {
    enum { KEYS_AT_ONCE = BANK_ACCOUNTS };
    const Workload *workload = generator->workload;
    bool by_group = workload->store == STORE_ROWS;
    int64_t used = by_group                     ? generator->groups_made
                   : workload == &bank_workload ? generator->groups_made * BANK_ACCOUNTS
                                                : keys_made(generator->keys);
    size_t count = (size_t)LESSER(used - first, KEYS_AT_ONCE);
    Transaction transaction = {pool, POOL_ARRAY(pool, MicroOp, count), count, .is_final = true,
                               .store = generator->workload->store};
    for (size_t i = 0; i < count; i++)
        transaction.ops[i] = by_group
                                 ? whole_group_query(first + (int64_t)i)
                                 : (MicroOp){OP_READ, .key = scalar_integer(first + (int64_t)i)};
    return transaction;
}

size_t generator_length(Generator *generator) {
    const WorkloadOptions *options = &generator->options;
    return (size_t)options->min_ops +
           random_below(&generator->random, (uint32_t)(options->max_ops - options->min_ops + 1));
}

Group *generator_group(Generator *generator, int64_t most_writes) {
    Group *group = &generator->groups[random_below(&generator->random, generator->group_count)];
    if (group->writes >= most_writes)
        *group = (Group){.number = generator->groups_made++};
    return group;
}
