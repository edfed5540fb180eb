/* Cycles: each edge is looked up, and their assumptions must leave no order of writes over. */
#include "checker/verify/audit.h"
#include "histories/types/row.h"

typedef enum { WW, WR, RW, PROCESS, REALTIME, KINDS } Kind;

typedef struct {
    Kind kind;
    uint32_t from, to, from_op, to_op;
} Link;

typedef struct {
    const Audit *audit;
    const History *history;
    Map variables; /* by pair of writes */
    Indices clauses;
    bool has_predicate, has_cycle;
    unsigned severity; /* of the mildest cycle, as a position in the names below */
    Scope scope;
} Proof;

static void add_assumption(void *context, uint32_t earlier, uint32_t later) {
    Proof *proof = context;
    uint32_t *variable = map_at(proof->audit->pool, &proof->variables,
                                pair_key(LESSER(earlier, later), GREATER(earlier, later)));
    if (*variable == NONE)
        *variable = (uint32_t)proof->variables.count - 1;
    VEC_PUSH(proof->audit->pool, proof->clauses, 2 * *variable + (earlier < later));
}

/* A query either saw a write or did not, so such a step is only its assumption. */
static bool query_step_holds(Proof *proof, const Link *link) {
    uint32_t query = link->kind == WR ? link->to_op : link->from_op,
             write = link->kind == WR ? link->from_op : link->to_op;
    uint32_t key = is_query(query) ? query_at(proof->history, query)->key : NONE;
    add_assumption(proof, link->from_op, link->to_op);
    return link->kind != WW && is_query(query) && !is_query(write) &&
           is_installed(proof->history, op_at(proof->history, write)) &&
           !is_list_key(proof->history, op_at(proof->history, write)->key) &&
           (key == NONE || key == op_at(proof->history, write)->key) &&
           txn_of_op(proof->history, link->from_op) == link->from &&
           txn_of_op(proof->history, link->to_op) == link->to;
}

static bool assume(Proof *proof, uint32_t earlier, const Link *link) {
    const History *history = proof->history;
    uint32_t writer = txn_of_op(history, earlier);
    add_assumption(proof, earlier, link->to_op);
    return !is_query(earlier) && is_write(op_at(history, earlier)) &&
           proof->audit->committed[writer] && writer != link->to &&
           op_at(history, earlier)->version == op_at(history, link->from_op)->version;
}

/* A list shows the first append, and the second after it or not at all. */
static bool shows_order(const Proof *proof, const json_t *step, const Link *link) {
    const History *history = proof->history;
    uint32_t shown_by = named_op(proof->audit, step, "shown_by");
    if (is_query(shown_by))
        return false;
    const Op *read = op_at(history, shown_by), *second = op_at(history, link->to_op);
    if (is_write(read) || second->kind != OP_APPEND)
        return false;
    uint32_t state = read->version;
    if (shows(history, state, link->to_op))
        while (state != NO_PARENT && original_of(history, state) != second->version)
            state = version_at(history, state)->parent;
    return shows(history, state, link->from_op);
}

/* The read cannot have seen the write, nor anything after it. */
static bool shows_miss(const Proof *proof, const Link *link) {
    const History *history = proof->history;
    uint32_t state = op_at(history, link->from_op)->version;
    if (reads_absence(history, op_at(history, link->from_op)))
        return false;
    if (op_at(history, link->to_op)->kind == OP_APPEND)
        return !shows(history, state, link->to_op);
    for (uint32_t op = first_op(history, link->to); op < link->to_op; op++)
        if (!is_write(op_at(history, op)) && op_at(history, op)->version == state &&
            writer_of(history, state) != link->to)
            return true;
    return is_initial(history, state);
}

static bool conflict_holds(Proof *proof, const json_t *step, Link *link) {
    const History *history = proof->history;
    link->from_op = named_op(proof->audit, step, "from_op");
    link->to_op = named_op(proof->audit, step, "to_op");
    if (is_query(link->from_op) || is_query(link->to_op))
        return query_step_holds(proof, link);
    const Op *first = op_at(history, link->from_op), *second = op_at(history, link->to_op);
    if (txn_of_op(history, link->from_op) != link->from ||
        txn_of_op(history, link->to_op) != link->to || first->key != second->key ||
        is_write(first) != (link->kind != RW) || is_write(second) != (link->kind != WR))
        return false;
    if (link->kind == WR)
        return shows(history, second->version, link->from_op);
    if (json_object_get(step, "assumed")) {
        uint32_t earlier = named_op(proof->audit, step, "assumed");
        return (link->kind == RW || earlier == link->from_op) && assume(proof, earlier, link);
    }
    return link->kind == WW ? shows_order(proof, step, link) : shows_miss(proof, link);
}

static Link audit_step(Proof *proof, const json_t *step) {
    static const char *const names[KINDS] = {"ww", "wr", "rw", "process", "realtime"};
    const Audit *audit = proof->audit;
    const History *history = proof->history;
    Link link = {WW, named_txn(audit, json_object_get(step, "from")),
                 named_txn(audit, json_object_get(step, "to")), NONE, NONE};
    while (link.kind < KINDS && strcmp(names[link.kind], string_field(step, "edge")) != 0)
        link.kind++;
    REQUIRE(audit, link.kind < KINDS, "an edge is of no known kind");
    bool holds = link.kind == PROCESS ? precedes_in_process(history, link.from, link.to)
                 : link.kind == REALTIME
                     ? precedes_in_real_time(history, link.from, link.to) &&
                           (!audit->per_key_time || share_a_key(history, link.from, link.to))
                     : conflict_holds(proof, step, &link);
    REQUIRE(audit,
            holds && link.from != link.to && audit->committed[link.from] &&
                audit->committed[link.to],
            "the history has no such %s edge from T%lld to T%lld", names[link.kind],
            (long long)txn_name(history, link.from), (long long)txn_name(history, link.to));
    return link;
}

/* The levels under which the rest of the cycle makes the missed write visible to the read. */
static unsigned levels_that_see(const History *history, const Link *links, size_t count,
                                const size_t *counts) {
    size_t at = 0;
    while (links[at].kind != RW)
        at++;
    const Link *last = &links[(at + count - 1) % count];
    uint32_t arrival = last->kind == WW
                           ? last_write_of_key(history, last->to, op_at(history, last->to_op)->key)
                           : last->to_op;
    uint64_t read = statement_rank(history, links[at].from_op),
             seen = arrival == NONE ? 0 : statement_rank(history, arrival);
    unsigned levels = seen <= read ? FROM_PL_2L : FROM_CV;
    if (counts[WW])
        return levels;
    if (counts[WR] && count > 2)
        return levels | FROM_CAUSAL;
    return levels | (counts[WR] && seen < read ? FROM_MAV : FROM_RA);
}

static void audit_cycle(Proof *proof, const json_t *steps) {
    const History *history = proof->history;
    size_t count = json_array_size(steps), counts[KINDS] = {0}, before_rw[KINDS] = {0};
    bool has_predicate = false, all_ok = true, only_updaters_miss = true;
    REQUIRE(proof->audit, count >= 2, "a cycle needs two steps");
    Link *links = POOL_ARRAY(proof->audit->pool, Link, count);
    for (size_t i = 0; i < count; i++)
        links[i] = audit_step(proof, json_array_get(steps, i));
    VEC_PUSH(proof->audit->pool, proof->clauses, NONE);
    for (const Link *link = links; link < links + count; link++) {
        const Link *next = link + 1 < links + count ? link + 1 : links;
        REQUIRE(proof->audit, link->to == next->from, "a cycle's steps do not join up");
        counts[link->kind]++;
        before_rw[link->kind] += next->kind == RW;
        has_predicate |= is_query(link->from_op) && query_at(history, link->from_op)->key == NONE;
        all_ok &= outcome_of(history, link->from) == OUTCOME_OK;
        only_updaters_miss &=
            link->kind != RW ||
            last_write_of_key(history, link->from, op_at(history, link->to_op)->key) != NONE;
    }
    unsigned severity = before_rw[RW] ? 4 : counts[RW] > 1 ? 3 : counts[RW] ? 2 : counts[WR] > 0;
    const unsigned by_severity[] = {
        all_ok ? FROM_RU : FROM_RC, FROM_RC,
        severity == 2 ? levels_that_see(history, links, count, counts) : 0, FROM_SI, SER};
    unsigned levels = by_severity[severity];
    levels |= before_rw[RW] || before_rw[WW] ? 0 : FROM_PREFIX;
    levels |= has_predicate ? 0 : only_updaters_miss ? FROM_PL_CS : RR;
    Ordering ordering = counts[REALTIME] ? BY_REAL_TIME : counts[PROCESS] ? BY_SESSION : NO_ORDER;
    proof->scope.levels &= levels;
    proof->has_cycle = true;
    proof->has_predicate |= has_predicate;
    proof->scope.ordering = GREATER(proof->scope.ordering, ordering);
    proof->severity = GREATER(proof->severity, severity);
}

Scope audit_cycles(const Audit *audit, const json_t *violation) {
    static const char *const names[] = {"G0", "G1c", "G-single", "G-nonadjacent", "G2"};
    static const char *const suffixes[] = {"", "-process", "-realtime"};
    Proof proof = {audit, audit->history, .scope.levels = FROM_RU};
    const json_t *cycles = json_object_get(violation, "cycles");
    size_t shortages = 0;
    for (size_t i = 0; i < json_array_size(cycles); i++) {
        const json_t *item = json_array_get(cycles, i);
        if (!json_is_object(item)) {
            audit_cycle(&proof, item);
            continue;
        }
        bool is_shortage = json_object_get(item, "updaters");
        (is_shortage ? audit_updaters : audit_miss)(audit, item, add_assumption, &proof);
        VEC_PUSH(audit->pool, proof.clauses, NONE);
        proof.scope.levels &= is_shortage ? FROM_CS : FROM_RC;
        shortages += is_shortage;
    }
    REQUIRE(audit, is_unsatisfiable(audit, proof.clauses, (uint32_t)proof.variables.count),
            "some order of the writes avoids all of its cycles");
    const char *name = "no-valid-order", *type = string_field(violation, "type");
    if (shortages == json_array_size(cycles))
        name = "lost-update";
    else if (proof.has_cycle && !shortages)
        name = pool_printf(audit->pool, "%s%s%s", names[proof.severity],
                           proof.severity >= 2 && !proof.has_predicate ? "-item" : "",
                           suffixes[proof.scope.ordering]);
    REQUIRE(audit, !strcmp(type, name) || !strcmp(type, "no-valid-order"),
            "its cycles show %s, not its type", name);
    return proof.scope;
}
