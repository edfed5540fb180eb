#include "drivers/http/protocol.h"

#include "histories/jepsen/write.h"

static const int64_t LARGEST = 999999999999999999;

json_t *protocol_ops(Pool *pool, const Transaction *transaction, bool results) {
    Text text = {.pool = pool};
    text_add(&text, "[");
    for (size_t i = 0; i < transaction->op_count; i++) {
        MicroOp op = results ? transaction->ops[i] : without_result(transaction->ops[i]);
        text_add(&text, i ? "," : "");
        write_micro_op(&text, &op, SYNTAX_JSON);
    }
    text_add(&text, "]");
    return json_of_text(pool, &text);
}

/* A string is no value of ours, but the checker is the one to say so. */
static bool take_scalar(Pool *pool, const json_t *value, Scalar *scalar) {
    if (json_is_string(value))
        *scalar = scalar_string(pool_string(pool, json_string_value(value)));
    else if (json_is_integer(value))
        *scalar = scalar_integer(json_integer_value(value));
    return json_is_string(value) || json_is_integer(value);
}

static const char *take_read(Pool *pool, Store store, const json_t *result, MicroOp *op) {
    if (store != STORE_LISTS)
        return json_is_null(result) || take_scalar(pool, result, &op->value)
                   ? NULL
                   : "a read must return an integer or null";
    if (!json_is_null(result) && !json_is_array(result))
        return "a read must return a list or null";
    Scalar *elements = POOL_ARRAY(pool, Scalar, json_array_size(result));
    for (size_t i = 0; i < json_array_size(result); i++)
        if (!take_scalar(pool, json_array_get(result, i), &elements[i]))
            return "a list's elements must be integers";
    op->is_list = true;
    op->elements = elements;
    op->element_count = json_array_size(result);
    return NULL;
}

static const char *take_result(Pool *pool, Store store, const json_t *asked, const json_t *answered,
                               MicroOp *op) {
    if (json_array_size(answered) != 3)
        return "an operation must be a list of three";
    if (!json_equal(json_array_get(asked, 0), json_array_get(answered, 0)))
        return "its function differs";
    if (!json_equal(json_array_get(asked, 1), json_array_get(answered, 1)))
        return "its key differs";
    if (op->kind == OP_READ)
        return take_read(pool, store, json_array_get(answered, 2), op);
    return json_equal(json_array_get(asked, 2), json_array_get(answered, 2)) ? NULL
                                                                             : "its value differs";
}

static void add_excerpt(Text *out, const json_t *value) {
    Text whole = {.pool = out->pool};
    text_add_json(&whole, value, JSON_ENSURE_ASCII);
    text_add_printable(out, whole.items, LESSER(whole.count, 120));
}

const char *protocol_take_results(Transaction *transaction, Store store, const json_t *ops) {
    Text why = {.pool = transaction->pool};
    if (!json_is_array(ops))
        return "an answer of type ok needs `ops`, the list of operations with what the reads "
               "returned";
    if (json_array_size(ops) != transaction->op_count) {
        text_printf(&why, "the request had %zu operations, but the answer has %zu",
                    transaction->op_count, json_array_size(ops));
        return why.items;
    }
    const json_t *asked = protocol_ops(why.pool, transaction, false);
    for (size_t i = 0; i < transaction->op_count && !why.count; i++) {
        const char *difference = take_result(why.pool, store, json_array_get(asked, i),
                                             json_array_get(ops, i), &transaction->ops[i]);
        if (!difference)
            continue;
        text_printf(&why, "operation %zu was ", i + 1);
        add_excerpt(&why, json_array_get(asked, i));
        text_add(&why, " in the request and is ");
        add_excerpt(&why, json_array_get(ops, i));
        text_printf(&why, " in the answer: %s", difference);
    }
    return why.items;
}

static bool take_number(const json_t *value, Scalar *scalar) {
    *scalar = scalar_integer(json_integer_value(value));
    return json_is_integer(value) && scalar->integer >= 0 && scalar->integer <= LARGEST;
}

static const char *read_op(Store store, const json_t *given, MicroOp *op) {
    const char *name = json_string_value(json_array_get(given, 0));
    while (name && op->kind < OP_KIND_COUNT && strcmp(name, op_kind_names[op->kind]) != 0)
        op->kind++;
    if (!name || op->kind == OP_KIND_COUNT ||
        (op->kind != OP_READ && (op->kind == OP_APPEND) != (store == STORE_LISTS)))
        return "an operation is not one of the workload that /setup named";
    if (!take_number(json_array_get(given, 1), &op->key) ||
        (op->kind != OP_READ && !take_number(json_array_get(given, 2), &op->value)))
        return "keys and values must be integers from 0, of at most 18 digits";
    return NULL;
}

const char *protocol_read_request(Transaction *transaction, Store store, const json_t *ops) {
    const char *fault = json_is_array(ops) ? NULL : "`ops` must be a list of operations";
    transaction->op_count = json_array_size(ops);
    transaction->ops = POOL_ARRAY(transaction->pool, MicroOp, transaction->op_count);
    for (size_t i = 0; i < transaction->op_count && !fault; i++)
        fault = read_op(store, json_array_get(ops, i), &transaction->ops[i]);
    return fault;
}
