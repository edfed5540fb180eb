#include "checker/linear/objects.h"

#include "checker/linear/linearize.h"
#include "checker/linear/stuck.h"
#include "histories/base/parallel.h"
#include "histories/types/objects/multi_register.h"
#include "histories/types/objects/objects.h"
#include "histories/types/types.h"

static const size_t MOST_BYTES = (size_t)1 << 30;

typedef struct {
    LinearVerdict verdict;
    Placement *order;
    size_t order_count;
    const Incident *incident;
} Ruling;

typedef struct {
    Result *result;
    Pool *scratch;
    Objects objects;
    LinearGoal goal;
    Ruling *rulings; /* by object */
} Job;

bool suits_machines(const History *history, CheckOptions options) {
    if (history->object_type)
        return history->object_type->build;
    return history->repeated_values && history->has_real_time && !options.per_key_time &&
           !VEC_ANY(query, history->queries, query->key == NONE) &&
           !VEC_ANY(key, history->keys, data_types[key->kind]->keeps_writes);
}

bool build_machine(Machine *machine, Indices txns) {
    const ObjectType *type = machine->history->object_type;
    (type ? type->build : build_registers)(machine, txns);
    return type || machine->step;
}

static void judge_object(void *context, unsigned number) {
    Job *job = context;
    Ruling *ruling = &job->rulings[number];
    Machine machine = {pool_new(job->scratch), .history = job->result->history};
    Linearization found = {.verdict = LINEAR_GAVE_UP};
    if (build_machine(&machine, job->objects.items[number]))
        found = linearize(&machine, job->goal);
    *ruling = (Ruling){found.verdict, .order_count = found.order.count};
    if (found.order.count)
        ruling->order =
            pool_copy(job->scratch, found.order.items, found.order.count, sizeof(Placement));
    if (found.verdict == LINEAR_REFUTED)
        ruling->incident = explain_stuck(job->result->findings.pool, &machine, &found);
    pool_free(machine.pool);
}

/* Each move stands just before some completion within its own interval, so sorting by that keeps
 * real time between objects too. What says nothing stands at its own completion. A transaction of
 * unknown outcome that was not needed comes last, where nothing sees it; a call is left out, as it
 * may have a condition. */
static Indices join_orders(const Job *job) {
    const History *history = job->result->history;
    Pool *pool = job->scratch;
    VEC(uint64_t) sorted = {0}; /* (completion, position in `txns`) */
    Indices txns = {0}, order = {0};
    bool *is_placed = POOL_ARRAY(pool, bool, txn_count(history));
    for (const Ruling *each = job->rulings; each < job->rulings + job->objects.count; each++) {
        for (size_t i = 0; i < each->order_count; i++) {
            VEC_PUSH(pool, sorted, pair_key(each->order[i].before, (uint32_t)txns.count));
            VEC_PUSH(pool, txns, each->order[i].txn);
            is_placed[VEC_LAST(txns)] = true;
        }
    }
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        Outcome outcome = outcome_of(history, txn);
        if (is_placed[txn] || outcome == OUTCOME_FAIL ||
            (outcome == OUTCOME_INFO && history->object_type))
            continue;
        VEC_PUSH(pool, sorted, pair_key(outcome == OUTCOME_OK ? txn : NONE, (uint32_t)txns.count));
        VEC_PUSH(pool, txns, txn);
    }
    VEC_SORT(sorted, compare_u64);
    VEC_EACH (each, sorted)
        VEC_PUSH(job->result->findings.pool, order, txns.items[(uint32_t)*each]);
    return order;
}

/* Real time implies each process's order, unless an invocation is missing or ties with a
 * completion. */
static bool is_process_order_hidden(const History *history) {
    return VEC_ANY(txn, history->txns, txn->previous != NONE && txn->previous >= txn->began);
}

static bool keeps_process_order(Pool *pool, const History *history, Indices order) {
    bool *is_done = POOL_ARRAY(pool, bool, txn_count(history));
    VEC_EACH (txn, order) {
        uint32_t previous = history->txns.items[*txn].previous;
        if (previous != NONE && !is_done[previous])
            return false;
        is_done[*txn] = true;
    }
    return true;
}

static bool prove_all(const Job *job) {
    Result *result = job->result;
    Execution execution = {.model = model_of(LEVEL_SERIALIZABLE, ORDER_REALTIME)};
    if (job->goal.wants_order) {
        execution.txns = join_orders(job);
        if (!keeps_process_order(job->scratch, result->history, execution.txns))
            return false;
    }
    if (result->findings.examples.count)
        return true;
    result->proved_valid = ALL_MODELS;
    if (result->options.wants_executions)
        VEC_PUSH(result->findings.pool, result->executions, execution);
    return true;
}

bool decide_linearizable(Result *result, double deadline) {
    const History *history = result->history;
    enter_phase(result->options.progress, "linearizability");
    Job job = {result, .scratch = pool_new(result->findings.pool)};
    job.objects = list_objects(job.scratch, history);
    unsigned threads =
        (unsigned)LESSER(parallel_threads(result->options.threads), GREATER(job.objects.count, 1));
    job.goal = (LinearGoal){deadline, MOST_BYTES / threads,
                            result->options.wants_executions || is_process_order_hidden(history)};
    job.rulings = POOL_ARRAY(job.scratch, Ruling, job.objects.count);
    parallel_tasks(threads, (unsigned)job.objects.count, judge_object, &job);
    bool all_hold = true, any_fails = false;
    for (const Ruling *each = job.rulings; each < job.rulings + job.objects.count; each++) {
        all_hold &= each->verdict == LINEAR_HOLDS;
        any_fails |= each->verdict == LINEAR_REFUTED;
        if (each->incident)
            findings_add_incident(&result->findings, each->incident);
    }
    bool is_decided = all_hold ? prove_all(&job) : any_fails;
    pool_free(job.scratch);
    return is_decided;
}

void audit_objects(Result *result) {
    const History *history = result->history;
    if (!history->object_type || !history->object_type->audit)
        return;
    Pool *pool = result->findings.pool;
    Incidents found = {0};
    Objects objects = list_objects(pool, history);
    VEC_EACH (txns, objects)
        history->object_type->audit(pool, history, *txns, &found);
    VEC_EACH (incident, found)
        findings_add_incident(&result->findings, incident);
}
