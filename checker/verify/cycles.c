/* Cycles: each edge is looked up, and their assumptions must leave no order of writes over. */
#include "checker/verify/audit.h"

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
    bool has_predicate;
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
    add_assumption(proof, link->from_op, link->to_op);
    return link->kind != WW && is_query(query) && !is_query(write) &&
           is_write(op_at(proof->history, write)) &&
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

/* A list shows the first append, and the second after it or in no read at all. */
static bool shows_order(const Proof *proof, const json_t *step, const Link *link) {
    const History *history = proof->history;
    uint32_t shown_by = named_op(proof->audit, step, "shown_by");
    if (is_query(shown_by))
        return false;
    const Op *read = op_at(history, shown_by), *second = op_at(history, link->to_op);
    if (is_write(read) || second->kind != OP_APPEND)
        return false;
    uint32_t state = read->version;
    if (version_at(history, second->version)->parent != NO_PARENT)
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
        return original_of(history, foreign_state(history, link->to_op)) == first->version;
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
                 .to = named_txn(audit, json_object_get(step, "to"))};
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

static unsigned levels_for_one_rw(const Link *links, size_t count, const size_t *counts) {
    if (counts[WW])
        return FROM_CV | RR;
    if (counts[WR] && count > 2)
        return FROM_CAUSAL;
    const Link *missed = &links[links[0].kind != RW], *seen = &links[links[0].kind == RW];
    return counts[WR] && seen->to_op < missed->from_op ? FROM_MAV : FROM_RA;
}

static void audit_cycle(Proof *proof, const json_t *steps) {
    size_t count = json_array_size(steps), counts[KINDS] = {0}, before_rw[KINDS] = {0};
    bool has_query = false, has_predicate = false;
    REQUIRE(proof->audit, count >= 2, "a cycle needs two steps");
    Link *links = POOL_ARRAY(proof->audit->pool, Link, count);
    for (size_t i = 0; i < count; i++)
        links[i] = audit_step(proof, json_array_get(steps, i));
    VEC_PUSH(proof->audit->pool, proof->clauses, NONE);
    for (size_t i = 0; i < count; i++) {
        const Link *next = &links[(i + 1) % count];
        REQUIRE(proof->audit, links[i].to == next->from, "a cycle's steps do not join up");
        counts[links[i].kind]++;
        has_query |= is_query(links[i].from_op) || is_query(links[i].to_op);
        has_predicate |=
            is_query(links[i].from_op) && query_at(proof->history, links[i].from_op)->key == NONE;
        before_rw[links[i].kind] += next->kind == RW;
    }
    unsigned severity = before_rw[RW] ? 4 : counts[RW] > 1 ? 3 : counts[RW] ? 2 : counts[WR] > 0;
    const unsigned levels[] = {FROM_RU, FROM_RC,
                               severity == 2 ? levels_for_one_rw(links, count, counts) : 0,
                               FROM_SI | RR, SER | RR};
    Ordering ordering = counts[REALTIME] ? BY_REAL_TIME : counts[PROCESS] ? BY_SESSION : NO_ORDER;
    proof->scope.levels &= levels[severity] | (before_rw[RW] || before_rw[WW] ? 0 : PREFIX);
    if (has_query && counts[RW])
        proof->scope.levels &= FROM_CV | (has_predicate ? 0 : RR);
    proof->has_predicate |= has_predicate;
    proof->scope.ordering = GREATER(proof->scope.ordering, ordering);
    proof->severity = GREATER(proof->severity, severity);
}

Scope audit_cycles(const Audit *audit, const json_t *violation) {
    static const char *const names[] = {"G0", "G1c", "G-single", "G-nonadjacent", "G2"};
    static const char *const suffixes[] = {"", "-process", "-realtime"};
    Proof proof = {audit, audit->history, .scope.levels = FROM_RU};
    const json_t *cycles = json_object_get(violation, "cycles");
    for (size_t i = 0; i < json_array_size(cycles); i++) {
        if (json_is_object(json_array_get(cycles, i))) {
            audit_miss(audit, json_array_get(cycles, i), add_assumption, &proof);
            VEC_PUSH(audit->pool, proof.clauses, NONE);
            proof.scope.levels &= FROM_RC;
        } else {
            audit_cycle(&proof, json_array_get(cycles, i));
        }
    }
    REQUIRE(audit, is_unsatisfiable(audit, proof.clauses, (uint32_t)proof.variables.count),
            "some order of the writes avoids all of its cycles");
    Text name = {.pool = audit->pool};
    text_printf(&name, "%s%s%s", names[proof.severity],
                proof.severity >= 2 && !proof.has_predicate ? "-item" : "",
                suffixes[proof.scope.ordering]);
    const char *type = string_field(violation, "type");
    REQUIRE(audit, !strcmp(type, name.items) || !strcmp(type, "no-valid-order"),
            "its cycles show %s, not its type", name.items);
    return proof.scope;
}
