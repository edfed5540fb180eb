#include "histories/model/describe.h"

#include "histories/formats/jepsen/write.h"

enum { MOST_TEXT_BYTES = 80, WHOLE_LIST = 8, LIST_HEAD = 2, LIST_TAIL = 3 };

uint32_t txn_line(const History *history, uint32_t txn) {
    const TxnLabel *label = &history->labels.items[txn];
    return label->line ? label->line : label->invoke_line;
}

void describe_atom(Text *out, const History *history, Atom atom) {
    Scalar scalar = atoms_scalar(&history->atoms, atom);
    if (scalar.kind == SCALAR_NIL) {
        text_add(out, history->starts_at_zero ? "0" : "nil");
    } else if (scalar.kind == SCALAR_INTEGER) {
        text_add_integer(out, scalar.integer);
    } else {
        const char *quote = scalar.kind == SCALAR_STRING ? "\"" : "";
        size_t shown = utf8_clip(scalar.text, scalar.length, MOST_TEXT_BYTES);
        text_add(out, scalar.kind == SCALAR_KEYWORD ? ":" : quote);
        text_add_printable(out, scalar.text, shown);
        text_add(out, shown < scalar.length ? "..." : "");
        text_add(out, quote);
    }
}

void describe_key(Text *out, const History *history, uint32_t key) {
    describe_atom(out, history, history->keys.items[key].name);
}

void describe_value(Text *out, const History *history, uint32_t version) {
    describe_atom(out, history, version_at(history, version)->value);
}

static void describe_list(Text *out, const History *history, uint32_t version, uint32_t focus) {
    Indices elements = {0}; /* last first */
    size_t focus_at = 0;
    for (; !is_initial(history, version); version = version_at(history, version)->parent) {
        if (version == focus)
            focus_at = elements.count;
        VEC_PUSH(out->pool, elements, version);
    }
    text_add(out, "[");
    bool skipping = false;
    for (size_t i = elements.count; i-- > 0;) {
        bool shown = elements.count <= WHOLE_LIST || i < LIST_TAIL ||
                     i >= elements.count - LIST_HEAD || (i + 1 >= focus_at && i <= focus_at + 1);
        if (shown) {
            text_add(out, i + 1 < elements.count ? " " : "");
            describe_value(out, history, elements.items[i]);
        } else if (!skipping) {
            text_add(out, " ...");
        }
        skipping = !shown;
    }
    text_add(out, "]");
    pool_release(elements.items);
}

void describe_state(Text *out, const History *history, uint32_t version, uint32_t focus) {
    if (is_list_key(history, version_at(history, version)->key))
        describe_list(out, history, version, focus);
    else
        describe_value(out, history, version);
}

void describe_op(Text *out, const History *history, uint32_t op) {
    const Op *stored = op_at(history, op);
    text_printf(out, "[%s ", op_kind_names[stored->kind]);
    describe_key(out, history, stored->key);
    if (stored->kind == OP_DELETE) {
        text_add(out, "]");
        return;
    }
    text_add(out, " ");
    if (stored->version == NONE)
        text_add(out, "?");
    else if (is_write(stored))
        describe_value(out, history, stored->version);
    else
        describe_state(out, history, stored->version, NONE);
    text_add(out, "]");
}

void describe_query(Text *out, const History *history, const Query *query) {
    text_add(out, "[rp ");
    write_predicate(out, &query->predicate, SYNTAX_EDN);
    text_add(out, " {");
    for (uint32_t row = 0; row < LESSER(query->rows, WHOLE_LIST); row++) {
        text_add(out, row ? ", " : "");
        describe_key(out, history, op_at(history, query->first_row + row)->key);
        text_add(out, " ");
        describe_value(out, history, op_at(history, query->first_row + row)->version);
    }
    text_add(out, query->rows > WHOLE_LIST                        ? ", ...}]"
                  : outcome_of(history, query->txn) == OUTCOME_OK ? "}]"
                                                                  : "?}]");
}

void describe_txn(Text *out, const History *history, uint32_t txn) {
    text_add(out, "T");
    text_add_integer(out, txn_name(history, txn));
}

void describe_txn_at(Text *out, const History *history, uint32_t txn) {
    describe_txn(out, history, txn);
    if (txn_line(history, txn))
        text_printf(out, " (line %u)", txn_line(history, txn));
}
