#include "checker/report/explain.h"

#include "checker/report/sentence.h"
#include "histories/types/row.h"
#include "histories/views/describe.h"
#include "histories/views/statements.h"

enum { WHOLE_TXN_OPS = 8 };

const char *everyday_name(Anomaly anomaly) {
    if (anomaly_kind(anomaly) == ANOMALY_G_SINGLE_ITEM && anomaly_order(anomaly) != ORDER_NONE)
        return "stale read";
    return anomaly_info[anomaly_kind(anomaly)].everyday_name;
}

static void explain_ww(Text *out, const History *history, const Step *step) {
    uint32_t reader = txn_of_op(history, step->shown_by),
             list = op_at(history, step->shown_by)->version;
    uint32_t first = place_in_list(history, list, op_at(history, step->from_op)->version),
             second = place_in_list(history, list, op_at(history, step->to_op)->version);
    if (second == NONE)
        say(out, history, "%T %W, and %T appended %V later: %L read %F, which has %V but not %V.",
            step->from, step->from_op, step->to, step->to_op, reader, step->shown_by, first,
            step->from_op, step->to_op);
    else
        say(out, history, "%T %W, and %T appended %V %s: %L read %F.", step->from, step->from_op,
            step->to, step->to_op, version_at(history, second)->parent == first ? "next" : "later",
            reader, step->shown_by, first);
}

static bool is_delete(const History *history, uint32_t write) {
    return op_at(history, write)->kind == OP_DELETE;
}

/* Continues "T". */
static void explain_overwrite(Text *out, const History *history, uint32_t write) {
    say(out, history, is_delete(history, write) ? "deleted." : "overwrote with %V.", write);
}

static void explain_rw(Text *out, const History *history, const Step *step) {
    const Op *read = op_at(history, step->from_op);
    say(out, history, "%T read key %K as %R, ", step->from, step->from_op, step->from_op);
    if (is_list_key(history, read->key)) {
        say(out, history, "without the %V that %T appended.", step->to_op, step->to);
    } else if (is_initial(history, read->version)) {
        say(out, history,
            is_delete(history, step->to_op) ? "before %T deleted it." : "before %T wrote %V there.",
            step->to, step->to_op);
    } else {
        say(out, history, "which %T also read and then ", step->to);
        explain_overwrite(out, history, step->to_op);
    }
}

static void explain_order(Text *out, const History *history, const Step *step) {
    const TxnLabel *from = &history->labels.items[step->from],
                   *to = &history->labels.items[step->to];
    if (step->kind == EDGE_REALTIME) {
        say(out, history, "%T completed (line %N) before %T began (line %N).", step->from,
            from->line, step->to, to->invoke_line);
        return;
    }
    text_add(out, "Process ");
    describe_atom(out, history, history->processes.items[from->process]);
    say(out, history, " ran %T, and later %T.", step->from, step->to);
}

static void explain_assumed(Text *out, const History *history, const Step *step) {
    if (is_query(step->to_op))
        say(out, history, "%T %W, and %T's %Q came after that.", step->from, step->from_op,
            step->to, step->to_op);
    else if (is_query(step->from_op))
        say(out, history,
            query_omits(history, query_at(history, step->from_op),
                        op_at(history, step->to_op)->version)
                ? "%T's %Q lacks a row that matches it: %T %W."
                : "%T's %Q did not see that %T %W.",
            step->from, step->from_op, step->to, step->to_op);
    else if (step->kind == EDGE_WW && is_delete(history, step->to_op))
        say(out, history, "%T %W, and %T deleted that key after it.", step->from, step->from_op,
            step->to);
    else if (step->kind == EDGE_WW)
        say(out, history, "%T %W, and %T %s %V after it.", step->from, step->from_op, step->to,
            op_at(history, step->to_op)->kind == OP_APPEND ? "appended" : "wrote", step->to_op);
    else {
        say(out, history, "%T read key %K as %R, which %T ", step->from, step->from_op,
            step->from_op, step->to);
        explain_overwrite(out, history, step->to_op);
    }
}

static void explain_write_order(Text *out, const History *history, uint32_t earlier,
                                uint32_t later) {
    uint32_t first = txn_of_op(history, earlier), second = txn_of_op(history, later);
    if (is_query(earlier))
        say(out, history, "%T's query ran before %T %W", first, second, later);
    else if (is_query(later))
        say(out, history, "%T %W before %T's query", first, earlier, second);
    else
        say(out, history, "%T's %V precedes %T's %V on key %K", first, earlier, second, later,
            later);
}

uint32_t case_that_forces(const Finding *finding, const Step *step) {
    for (uint32_t i = 0; step->assumed != NONE && i < finding->case_count; i++) {
        const Case *each = &finding->cases[i];
        if (each->refuted != NONE && each->cycle.steps[each->refuted].assumed == step->to_op &&
            each->cycle.steps[each->refuted].to_op == step->assumed)
            return i;
    }
    return NONE;
}

static void explain_updaters(Text *out, const History *history, Miss miss) {
    size_t count = miss.updaters->count;
    for (size_t i = 0; i < count; i++)
        say(out, history, "%s%T",
            !i              ? ""
            : i + 1 < count ? ", "
                            : " and ",
            txn_of_op(history, miss.updaters->items[i]));
    say(out, history,
        count > 1
            ? " each read key %k as nil and then wrote it. It was empty fewer times than that, "
              "so two of them read the same state, which is a lost update."
            : " read key %k as nil, though it was never empty before that.",
        miss.version);
}

void explain_case(Text *out, const History *history, const Case *each) {
    Miss miss = each->cycle.miss;
    if (each->refuted != NONE) {
        const Step *refuted = &each->cycle.steps[each->refuted];
        explain_write_order(out, history, refuted->to_op, refuted->assumed);
        if (miss.query)
            say(out, history, ", since %T's query would otherwise have returned key %k as %E.",
                txn_of_op(history, miss.query), miss.version, miss.version);
        else
            text_add(out, ", since the other order would make this cycle:");
        return;
    }
    const char *joint = "If ";
    for (size_t i = 0; i < each->cycle.count; i++) {
        const Step *step = &each->cycle.steps[i];
        if (step->assumed == NONE)
            continue;
        text_add(out, joint);
        explain_write_order(out, history, step->assumed, step->to_op);
        joint = ", and ";
    }
    if (miss.updaters) {
        text_add(out, each->cycle.count ? ": " : "");
        explain_updaters(out, history, miss);
    } else if (miss.query)
        say(out, history, ", %T's %Q should have returned key %k as %E.",
            txn_of_op(history, miss.query), miss.query, miss.version, miss.version);
    else
        text_add(out, ", there is this cycle:");
}

void explain_step(Text *out, const History *history, const Step *step) {
    if (step->assumed != NONE)
        explain_assumed(out, history, step);
    else if (step->kind == EDGE_WW)
        explain_ww(out, history, step);
    else if (step->kind == EDGE_RW)
        explain_rw(out, history, step);
    else if (step->kind == EDGE_WR)
        say(out, history, "%T %W, and %T read %F.", step->from, step->from_op, step->to,
            step->to_op,
            place_in_list(history, op_at(history, step->to_op)->version,
                          op_at(history, step->from_op)->version));
    else
        explain_order(out, history, step);
}

static void explain_failure(Text *out, const History *history, uint32_t writer) {
    uint32_t note = history->labels.items[writer].note;
    if (note == NONE) {
        say(out, history, "%T failed, and its entry gives no error.", writer);
        return;
    }
    Scalar error = atoms_scalar(&history->atoms, atom_of_text_number(note));
    say(out, history, "%T failed with: ", writer);
    text_add_printable(out, error.text, error.length);
    text_add(out, ".");
}

/* Where two lists part, in the first of them. */
static uint32_t first_difference(Pool *pool, const History *history, uint32_t list,
                                 uint32_t other) {
    Map shared = {0};
    for (; other != NO_PARENT; other = version_at(history, other)->parent)
        *map_at(pool, &shared, other) = other;
    uint32_t different = list;
    for (; map_get(&shared, list) == NONE; list = version_at(history, list)->parent)
        different = list;
    pool_release(shared.slots);
    return different;
}

static void explain_fork(Text *out, const History *history, const Finding *finding) {
    uint32_t ours = op_at(history, finding->read)->version;
    uint32_t theirs = op_at(history, finding->other)->version;
    say(out, history,
        "%T read key %K as %F, and %T read it as %F. A list only grows, yet neither is a prefix of "
        "the other.",
        txn_of_op(history, finding->read), finding->read, finding->read,
        first_difference(out->pool, history, ours, theirs), txn_of_op(history, finding->other),
        finding->other, first_difference(out->pool, history, theirs, ours));
}

/* Continues "T read key k as v". */
static void explain_wrong_read(Text *out, const History *history, const Finding *finding) {
    uint32_t element = finding->element, other = finding->other;
    uint32_t writer = element == NONE ? NONE : writer_of(history, element);
    switch (anomaly_kind(finding->anomaly)) {
    case ANOMALY_GARBAGE_READ:
        say(out, history, ", but no transaction wrote %E there.", element);
        break;
    case ANOMALY_DUPLICATE_ELEMENTS:
        say(out, history, ", which holds %E twice.", element);
        break;
    case ANOMALY_LOST_WRITE:
        say(out, history, " in a final read. But %T %W, and was told that it committed.",
            txn_of_op(history, other), other);
        break;
    case ANOMALY_G1A:
        say(out, history, ", but only %T wrote %E there. ", writer, element);
        explain_failure(out, history, writer);
        text_add(out, " If that outcome was in doubt, as after a time-out or a lost connection, it "
                      "should be recorded as info, not as fail.");
        break;
    case ANOMALY_DIRTY_UPDATE:
        say(out, history, ", so %T appended %E on top of the %V of %T. ", writer, element, other,
            txn_of_op(history, other));
        explain_failure(out, history, txn_of_op(history, other));
        break;
    case ANOMALY_G1B:
        say(out, history, ". That shows %T half done: after %E, it also %W.", writer, element,
            other);
        break;
    case ANOMALY_FUTURE_READ:
        say(out, history, ", and only afterwards %W itself.", other);
        break;
    case ANOMALY_INCOMPATIBLE_ORDER:
        say(out, history, ", in which %V does not precede %E. But %T appended %V before %E.", other,
            element, writer, other, element);
        break;
    case ANOMALY_LOST_UPDATE:
        say(out, history,
            ", and so did %T. Both then wrote the key and committed, so one of them wrote without "
            "having seen the other's write.",
            txn_of_op(history, other));
        break;
    default:
        say(out, history,
            is_write(op_at(history, other)) ? ", which does not match its own writes: it last %W."
                                            : ", though it had read %R before.",
            other);
    }
}

static void explain_wrong_row(Text *out, const History *history, const Finding *finding) {
    uint32_t version = finding->element;
    const Query *query = query_at(history, finding->read);
    say(out, history, "%T's %Q ", query->txn, finding->read);
    if (query->key != NONE) {
        AnomalyKind kind = anomaly_kind(finding->anomaly);
        say(out, history,
            "found no row, though key %k starts as %E and no other transaction left it deleted. %T "
            "deleted it, but %s.",
            version, version, txn_of_op(history, finding->other),
            kind == ANOMALY_G1A   ? "failed"
            : kind == ANOMALY_G1B ? "then wrote it again"
                                  : "only after this read");
        return;
    }
    if (finding->other != NONE) {
        say(out, history,
            "lacks key %k in a final read. But %T %W, and was told that it committed, and every "
            "other write of that key matches too.",
            version, txn_of_op(history, finding->other), finding->other);
        return;
    }
    say(out, history,
        !query_matches(history, query, version) ? "returned key %k as %E, which does not match."
        : !query_omits(history, query, version) ? "returned key %k as %E, and then that key again."
        : is_initial(history, version)
            ? "lacks key %k, which starts as %E and matches in every version that it can have seen."
            : "lacks key %k, to which it had itself just given the matching value %E.",
        version, version);
}

static void explain_database_error(Text *out, const History *history, const Mark *mark) {
    const char *words = history_text(history, mark->value);
    say(out, history, words ? "Line %N records: " : "Line %N records it, and gives no message.",
        mark->line);
    if (words)
        text_add_printable(out, words, strlen(words));
}

void explain_finding(Text *out, const History *history, const Finding *finding) {
    if (finding->mark) {
        explain_database_error(out, history, finding->mark);
    } else if (finding->cycle.count) {
        say(out, history, "So %T would have to come before itself.", finding->cycle.steps[0].from);
    } else if (anomaly_kind(finding->anomaly) == ANOMALY_LOST_UPDATE && finding->case_count) {
        text_add(out, "So one of them wrote without having seen another's write.");
    } else if (finding->case_count) {
        text_add(out, "Every order of these writes falls under one of the cases.");
    } else if (is_query(finding->read)) {
        explain_wrong_row(out, history, finding);
    } else if (anomaly_kind(finding->anomaly) == ANOMALY_INCOMPATIBLE_ORDER &&
               finding->element == NONE) {
        explain_fork(out, history, finding);
    } else {
        say(out, history, "%T read key %K as %F", txn_of_op(history, finding->read), finding->read,
            finding->read, finding->element);
        explain_wrong_read(out, history, finding);
    }
}

void introduce_txn(Text *out, const History *history, uint32_t txn) {
    static const char *const outcomes[OUTCOME_COUNT] = {NULL, "failed", "outcome unknown"};
    const TxnLabel *label = &history->labels.items[txn];
    const char *opener = " (", *between = ", ", *gap = opener;
    describe_txn(out, history, txn);
    if (txn_line(history, txn)) {
        text_printf(out, "%sline %u", gap, txn_line(history, txn));
        gap = between;
    }
    if (label->process != NONE) {
        text_printf(out, "%sprocess ", gap);
        describe_atom(out, history, history->processes.items[label->process]);
        gap = between;
    }
    if (txn_node(history, txn)) {
        text_printf(out, "%snode ", gap);
        text_add_printable(out, txn_node(history, txn), strlen(txn_node(history, txn)));
        gap = between;
    }
    if (outcomes[outcome_of(history, txn)]) {
        text_printf(out, "%s%s", gap, outcomes[outcome_of(history, txn)]);
        gap = between;
    }
    text_add(out, gap == between ? ")" : "");
}

static bool concerns(const History *history, const Finding *finding, uint32_t op) {
    for (size_t number = 0; number <= finding->case_count; number++) {
        Cycle cycle = cycle_at(finding, number);
        for (const Step *step = cycle.steps; cycle.count--; step++)
            if (step->from_op == op || step->to_op == op || step->assumed == op)
                return true;
    }
    if (!is_about_read(finding))
        return false;
    return op == finding->read || op == finding->other ||
           (finding->element != NONE &&
            op == version_at(history, original_of(history, finding->element))->write_op) ||
           (anomaly_kind(finding->anomaly) == ANOMALY_LOST_UPDATE && is_write(op_at(history, op)) &&
            op_at(history, op)->key == op_at(history, finding->read)->key);
}

void list_ops(Text *out, const History *history, uint32_t txn, const Finding *finding) {
    uint32_t first = first_op(history, txn), end = end_op(history, txn);
    bool skipping = false;
    size_t start = out->count;
    for (Statement statement = before_statements(history, txn);
         next_statement(history, &statement);) {
        bool shown = end - first <= WHOLE_TXN_OPS || statement.query ||
                     concerns(history, finding, statement.first);
        if (shown || !skipping)
            text_add(out, out->count > start ? " " : "");
        if (statement.query)
            describe_query(out, history, statement.query);
        else if (shown)
            describe_op(out, history, statement.first);
        else if (!skipping)
            text_add(out, "...");
        skipping = !shown;
    }
}

Indices ops_of_faulty_read(Pool *pool, const History *history, const Finding *finding) {
    Indices ops = {0};
    VEC_PUSH(pool, ops, finding->read);
    if (finding->element != NONE && writer_of(history, finding->element) != NONE)
        VEC_PUSH(pool, ops, version_at(history, original_of(history, finding->element))->write_op);
    if (finding->other != NONE && finding->other != VEC_LAST(ops))
        VEC_PUSH(pool, ops, finding->other);
    if (anomaly_kind(finding->anomaly) != ANOMALY_LOST_UPDATE)
        return ops;
    /* It is about what the two readers wrote, and not about who wrote what they read. */
    ops.count = 0;
    for (const uint32_t *read = (uint32_t[]){finding->read, finding->other, NONE}; *read != NONE;
         read++) {
        VEC_PUSH(pool, ops, *read);
        VEC_PUSH(
            pool, ops,
            last_write_of_key(history, txn_of_op(history, *read), finding_key(history, finding)));
    }
    return ops;
}

uint32_t step_key(const History *history, const Step *step) {
    return step->from_op == NONE
               ? NONE
               : op_at(history, is_query(step->from_op) ? step->to_op : step->from_op)->key;
}

uint32_t finding_key(const History *history, const Finding *finding) {
    return is_query(finding->read) ? version_at(history, finding->element)->key
                                   : op_at(history, finding->read)->key;
}
