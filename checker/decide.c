#include "checker/decide.h"

#include "checker/cycles/find.h"
#include "checker/cycles/phantoms.h"
#include "checker/weak/weak.h"
#include "histories/base/clock.h"

typedef struct {
    const Facts *facts;
    Result *result;
    double deadline;
    ModelSet broken;   /* by any finding, allowed or not */
    ModelSet invalid;  /* by a finding that is not allowed */
    ModelSet hopeless; /* not worth a tentative search */
    ModelSet executed; /* proved by an execution that was kept */
    Order top_order;   /* the strongest that the history has any edges of */
} Plan;

static bool has(ModelSet models, Model model) {
    return models & model_bit(model);
}

static void note_finding(Plan *plan, const Finding *finding) {
    plan->broken |= finding->rules_out;
    plan->hopeless |= finding->rules_out;
    if (!(plan->result->options.allow & anomaly_bit(finding->anomaly)))
        plan->invalid |= finding->rules_out;
}

static void add_finding(Plan *plan, Finding finding) {
    note_finding(plan, &finding);
    findings_add_cycle(&plan->result->findings, finding);
}

/* An order that the history has no edges of adds nothing. */
static Model widened(const Plan *plan, Model model) {
    return model_order(model) < plan->top_order ? model
                                                : model_of(model_level(model), ORDER_REALTIME);
}

static void note_proof(Plan *plan, Model model) {
    plan->result->proved_valid |= models_at_most(widened(plan, model));
}

/* Consistent-view allows the same histories as parallel-snapshot-isolation, and without queries so
 * does repeatable-read as serializable. */
static Level searched_level(const Plan *plan, Level level) {
    if (level == LEVEL_REPEATABLE_READ && !plan->facts->history->queries.count)
        return LEVEL_SERIALIZABLE;
    return level == LEVEL_CONSISTENT_VIEW ? LEVEL_PARALLEL_SNAPSHOT : level;
}

/* The other levels' own checks leave out what absent rows require of them. */
static bool covers_absences(const Plan *plan, Level level) {
    const History *history = plan->facts->history;
    if (!history->queries.count || level <= LEVEL_READ_COMMITTED || level >= LEVEL_SNAPSHOT)
        return true;
    bool reads_absent_item = false;
    VEC_EACH (query, history->queries)
        reads_absent_item |= query->key != NONE;
    return !history->has_initial_rows && !reads_absent_item && level != LEVEL_CONSISTENT_VIEW &&
           level != LEVEL_PARALLEL_SNAPSHOT;
}

/* No order explains a wrong query result, though only serializable forbids one. */
static bool has_wrong_query(const Plan *plan) {
    return plan->result->findings.counts[anomaly_of(ANOMALY_PREDICATE_READ_MISS, ORDER_NONE)];
}

static SearchResult search(Plan *plan, Model model, bool tentative, bool wants_refutation) {
    if (has_wrong_query(plan))
        return (SearchResult){.end = SEARCH_GAVE_UP};
    Pool *pool = plan->result->findings.pool;
    Level level = model_level(model);
    bool replayable = level == LEVEL_SERIALIZABLE || level == LEVEL_SNAPSHOT;
    /* A tentative search leaves time for the one that counts. */
    SearchGoal goal = {
        model, tentative ? (clock_seconds() + 3 * plan->deadline) / 4 : plan->deadline, tentative,
        replayable && plan->result->options.wants_executions, .wants_refutation = wants_refutation};
    enter_phase(plan->result->options.progress, "order search");
    SearchResult found = search_order(pool, plan->facts, goal);
    if (found.end != SEARCH_FOUND) {
        plan->hopeless |= models_at_least(model);
        return found;
    }
    if (covers_absences(plan, level))
        note_proof(plan, model);
    if (goal.wants_order) {
        found.execution.model = widened(plan, model);
        plan->executed |= models_at_most(found.execution.model);
        VEC_PUSH(pool, plan->result->executions, found.execution);
    }
    return found;
}

/* A stronger model leaves fewer choices, so if it holds, that is the quickest proof. */
static bool try_model(Plan *plan, Model model) {
    return !has(plan->hopeless, model) && search(plan, model, true, false).end == SEARCH_FOUND &&
           has(plan->result->proved_valid, model);
}

static bool try_stronger(Plan *plan, Level level, Order weakest) {
    for (Order order = plan->top_order + 1; order-- > weakest;)
        if (try_model(plan, model_of(level, order)))
            return true;
    return false;
}

/* A refutation of a weaker model says more, and has the worse name. */
static Finding sharpen(Plan *plan, Finding finding, Level level, Order order) {
    const Level levels[] = {level, LEVEL_SNAPSHOT, LEVEL_PARALLEL_SNAPSHOT};
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        for (Order each = ORDER_NONE; each <= order; each++) {
            Model model = model_of(levels[i], each);
            if (has(finding.rules_out, model)) {
                order = each;
                break;
            }
            if (!has(models_at_most(model_of(level, order)), model) ||
                has(plan->result->proved_valid | plan->broken, model) ||
                try_stronger(plan, levels[i], each + 1))
                continue;
            SearchResult found = search(plan, model, true, true);
            if (found.end == SEARCH_REFUTED &&
                (found.violation.cycle.count || !finding.cycle.count)) {
                finding = found.violation;
                order = each;
            }
        }
    }
    return finding;
}

static void decide_by_search(Plan *plan, Model model) {
    Level level = searched_level(plan, model_level(model));
    Order order = LESSER(model_order(model), plan->top_order);
    if (plan->facts->has_open_writers &&
        ((level < LEVEL_SERIALIZABLE &&
          try_model(plan, model_of(LEVEL_SERIALIZABLE, plan->top_order))) ||
         (level < LEVEL_SNAPSHOT && try_stronger(plan, LEVEL_SNAPSHOT, order)) ||
         try_stronger(plan, level, order + 1)))
        return;
    SearchResult found = search(plan, model_of(level, order), false, true);
    if (found.end == SEARCH_REFUTED)
        add_finding(plan, sharpen(plan, found.violation, level, order));
}

static void decide_weak(Plan *plan, Model model) {
    Finding violation;
    enter_phase(plan->result->options.progress, "weak levels");
    WeakVerdict verdict =
        check_weak_model(plan->result->findings.pool, plan->facts, model, &violation);
    if (verdict == WEAK_HOLDS && covers_absences(plan, model_level(model)))
        note_proof(plan, model);
    if (verdict == WEAK_REFUTED)
        add_finding(plan, violation);
}

/* Whether having no forbidden cycle of proven edges is proof enough. */
static bool any_order_serves(const Facts *facts, Level level) {
    if (facts->history->queries.count)
        return level == LEVEL_READ_UNCOMMITTED ||
               (level <= LEVEL_CURSOR_STABILITY && !facts->history->has_initial_rows);
    return level <= LEVEL_CURSOR_STABILITY || (!facts->has_open_writers && !is_weak_level(level)) ||
           (level >= LEVEL_REPEATABLE_READ && !facts->has_registers);
}

static bool is_open(const Plan *plan, Model model) {
    return !has(plan->broken | plan->result->proved_valid, model);
}

static void decide(Plan *plan, Model model) {
    Level level = model_level(model);
    Order order = LESSER(model_order(model), plan->top_order);
    bool has_queries = plan->facts->history->queries.count;
    if (has_wrong_query(plan))
        return;
    if (is_weak_level(level))
        decide_weak(plan, model);
    else if (level > LEVEL_CURSOR_STABILITY)
        decide_by_search(plan, model);
    const Level bounds[] = {LEVEL_SNAPSHOT, LEVEL_REPEATABLE_READ, LEVEL_READ_COMMITTED};
    for (size_t i = 0; has_queries && level < LEVEL_SNAPSHOT && level > LEVEL_READ_UNCOMMITTED &&
                       i < COUNT_OF(bounds);
         i++) {
        Model bound = model_of(bounds[i], order);
        SearchResult found = is_open(plan, model) && is_open(plan, bound)
                                 ? search(plan, bound, i < 2, true)
                                 : (SearchResult){0};
        if (found.end == SEARCH_REFUTED)
            add_finding(plan, found.violation);
    }
}

static void keep_executions(Plan *plan) {
    for (Model model = MODEL_COUNT; model-- > 0;) {
        if (!has(plan->result->options.models & plan->result->proved_valid & ~plan->executed,
                 model))
            continue;
        Level level = searched_level(plan, model_level(model));
        if (level >= LEVEL_SNAPSHOT)
            decide_by_search(plan, model);
        else
            try_stronger(plan, LEVEL_SNAPSHOT, LESSER(model_order(model), plan->top_order));
    }
}

static void decide_by_cycles(Plan *plan) {
    Result *result = plan->result;
    enter_phase(result->options.progress, "cycles");
    CycleGoal goal = {result->options.models, result->options.allow, plan->deadline};
    ModelSet cleared = find_cycles(plan->facts, goal, &result->findings);
    find_phantom_cycles(plan->facts, goal.models, &result->findings);
    VEC_EACH (finding, result->findings.examples)
        note_finding(plan, finding);
    for (Model model = 0; model < MODEL_COUNT; model++)
        if (has(cleared & ~plan->broken, model) &&
            any_order_serves(plan->facts, model_level(model)))
            note_proof(plan, model);
}

void decide_models(const Facts *facts, Result *result) {
    const History *history = facts->history;
    Plan plan = {facts, result, clock_seconds() + result->options.search_timeout,
                 .top_order = history->has_real_time     ? ORDER_REALTIME
                              : history->processes.count ? ORDER_PROCESS
                                                         : ORDER_NONE};
    VEC_EACH (finding, result->findings.examples)
        note_finding(&plan, finding);
    /* A weak level's graph holds the proven edges too, so its proof saves building them alone. */
    Model strongest = 63 - (Model)__builtin_clzll(result->options.models);
    if (is_weak_level(model_level(strongest)) && !has(plan.broken, strongest))
        decide_weak(&plan, strongest);
    if (result->options.models & ~result->proved_valid)
        decide_by_cycles(&plan);

    ModelSet wanted = result->options.models;
    for (Model model = MODEL_COUNT; model-- > 0;) {
        if (has(wanted & ~plan.broken & ~result->proved_valid, model))
            decide(&plan, model);
        /* What is allowed may hide what is not, which a weaker model then shows. */
        if (has(wanted & plan.broken & ~plan.invalid, model))
            wanted |= models_at_most(model);
    }
    if (result->options.wants_executions)
        keep_executions(&plan);
}
