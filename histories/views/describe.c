#include "histories/views/describe.h"

#include "histories/model/notation.h"
#include "histories/types/types.h"

enum { MOST_ROWS = 8 };

void describe_state(Text *out, const History *history, uint32_t version, uint32_t focus) {
    type_of_key(history, version_at(history, version)->key)->describe(out, history, version, focus);
}

void describe_op(Text *out, const History *history, uint32_t op) {
    const Op *stored = op_at(history, op);
    text_printf(out, "[%s ", op_info[stored->kind].name);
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
    for (uint32_t row = 0; row < LESSER(query->rows, MOST_ROWS); row++) {
        text_add(out, row ? ", " : "");
        describe_key(out, history, op_at(history, query->first_row + row)->key);
        text_add(out, " ");
        describe_value(out, history, op_at(history, query->first_row + row)->version);
    }
    text_add(out, query->rows > MOST_ROWS                         ? ", ...}]"
                  : outcome_of(history, query->txn) == OUTCOME_OK ? "}]"
                                                                  : "?}]");
}
