#include "checker/plan/check.h"

#include "checker/applications/invariants.h"
#include "checker/infer/infer.h"
#include "checker/plan/decide.h"
#include "histories/base/parallel.h"

#include <assert.h>

static void keep_forbidden(Result *result) {
    Findings *findings = &result->findings;
    size_t kept = 0;
    VEC_EACH (finding, findings->examples) {
        if (!(finding->rules_out & result->options.models))
            continue;
        if (result->options.allow & anomaly_bit(finding->anomaly)) {
            result->waived |= anomaly_bit(finding->anomaly);
            result->excused |= finding->rules_out;
        } else {
            result->invalid |= finding->rules_out;
            result->found |= anomaly_bit(finding->anomaly);
            findings->examples.items[kept++] = *finding;
        }
    }
    findings->examples.count = kept;
    Anomaly internal = anomaly_of(ANOMALY_INTERNAL, ORDER_NONE);
    if (!(anomaly_rules_out(internal) & result->options.models))
        findings->counts[internal] = findings->missed_own_writes;
    result->excused &= ~result->invalid;
    findings_sort(findings);
}

static void conclude(Result *result) {
    ModelSet models = result->options.models;
    assert(!(result->invalid & result->proved_valid));
    result->proved = result->invalid & models || !(models & ~result->proved_valid);
    for (Model model = 0; model < MODEL_COUNT; model++)
        if (models & model_bit(model) && model_verdict(result, model) == VERDICT_UNKNOWN)
            result->verdict = VERDICT_UNKNOWN;
    if (result->invalid & models)
        result->verdict = VERDICT_INVALID;
}

Result *check_history(Pool *pool, const History *history, CheckOptions options) {
    Result *result = POOL_NEW(pool, Result);
    *result = (Result){history, options, .findings.pool = pool};
    findings_add_database_errors(&result->findings, history);
    if (history->outcomes[OUTCOME_OK]) {
        enter_phase(options.progress, "inference");
        Pool *scratch = pool_new(pool);
        Facts *facts =
            infer_facts(scratch, history, options.wants_executions ? ALL_MODELS : options.models,
                        parallel_threads(options.threads), &result->findings);
        facts->per_key_time = options.per_key_time;
        result->has_predicates = facts->has_predicates;
        decide_models(facts, result);
        enter_phase(options.progress, "report");
        cite_longest_reads(facts, &result->findings);
        pool_free(scratch);
    }
    keep_forbidden(result);
    result->invariant = check_invariant(pool, history, options, check_history);
    conclude(result);
    return result;
}
