#include "tests/support/small/history.h"

#include <assert.h>

void small_write(SmallList *state, uint8_t value, bool registers) {
    if (registers)
        state->count = 0;
    assert(state->count < SMALL_LIST);
    state->values[state->count++] = value;
}

bool small_is_prefix(const SmallList *part, const SmallList *whole) {
    return part->count <= whole->count && !memcmp(part->values, whole->values, (size_t)part->count);
}

bool small_equal(const SmallList *a, const SmallList *b) {
    return a->count == b->count && small_is_prefix(a, b);
}

bool small_writes_key(const SmallTxn *txn, int key) {
    EACH_OP (op, txn)
        if (op->is_write && op->key == key)
            return true;
    return false;
}

static MicroOp plain_op(const SmallOp *op, bool registers, bool answered, Scalar *elements) {
    MicroOp plain = {.kind = OP_READ, .key = scalar_integer(op->key), .elements = elements};
    if (op->is_write) {
        plain.kind = registers ? OP_WRITE : OP_APPEND;
        plain.value = scalar_integer(op->value);
    } else if (answered && registers) {
        if (op->seen.count)
            plain.value = scalar_integer(op->seen.values[0]);
    } else if (answered) {
        /* An empty list is nil on even keys and [] on odd ones. */
        plain.is_list = op->seen.count || op->key % 2;
        for (int i = 0; i < op->seen.count; i++)
            elements[plain.element_count++] = scalar_integer(op->seen.values[i]);
    }
    return plain;
}

static void render_entry(Text *out, const SmallTxn *txn, int index, bool registers, Syntax syntax) {
    Scalar elements[SMALL_OPS][SMALL_LIST];
    MicroOp ops[SMALL_OPS];
    bool answered = index == txn->completed;
    for (int i = 0; i < txn->op_count; i++)
        ops[i] = plain_op(&txn->ops[i], registers, answered, elements[i]);
    Entry entry = {.type = answered ? txn->outcome : ENTRY_INVOKE,
                   .index = index,
                   .time = NO_LABEL,
                   .process = scalar_integer(txn->process),
                   .ops = ops,
                   .op_count = (size_t)txn->op_count};
    write_entry(out, &entry, syntax);
}

const char *small_render(Pool *pool, const SmallHistory *history, Syntax syntax) {
    Text out = {.pool = pool};
    for (int index = 0; index < 2 * history->txn_count; index++)
        for (const SmallTxn *txn = history->txns; txn < history->txns + history->txn_count; txn++)
            if (txn->invoked == index || txn->completed == index)
                render_entry(&out, txn, index, history->registers, syntax);
    return text_string(&out);
}
