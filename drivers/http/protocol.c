#include "drivers/http/protocol.h"

#include "drivers/http/answer.h"
#include "histories/model/notation.h"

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
    if (!json_is_string(value))
        return answer_integer(pool, value, scalar);
    *scalar = scalar_string(pool_string(pool, json_string_value(value)));
    return true;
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

/* An object's names are the keys in decimal. */
static bool take_row_object(Pool *pool, json_t *result, Scalar *elements) {
    const char *name;
    json_t *value;
    json_object_foreach(result, name, value) {
        if (!decimal_integer(pool, name, elements++) || !take_scalar(pool, value, elements++))
            return false;
    }
    return true;
}

static const char *take_rows(Pool *pool, json_t *result, MicroOp *op) {
    op->element_count = 2 * (json_array_size(result) + json_object_size(result));
    Scalar *elements = POOL_ARRAY(pool, Scalar, op->element_count);
    bool fits =
        json_is_object(result) ? take_row_object(pool, result, elements) : json_is_array(result);
    for (size_t i = 0; i < 2 * json_array_size(result); i++)
        fits &=
            take_scalar(pool, json_array_get(json_array_get(result, i / 2), i % 2), &elements[i]);
    op->is_list = fits;
    op->elements = elements;
    return fits ? NULL : "a query must return a list of [key, value] pairs, or an object of them";
}

static const char *take_result(Pool *pool, Store store, const json_t *asked, const json_t *answered,
                               MicroOp *op) {
    if (json_array_size(answered) != json_array_size(asked))
        return "it has another number of parts";
    if (!json_equal(json_array_get(asked, 0), json_array_get(answered, 0)))
        return "its function differs";
    if (!json_equal(json_array_get(asked, 1), json_array_get(answered, 1)))
        return "its key differs";
    if (op->kind == OP_READ)
        return take_read(pool, store, json_array_get(answered, 2), op);
    if (op->kind == OP_QUERY)
        return take_rows(pool, json_array_get(answered, 2), op);
    return json_equal(asked, answered) ? NULL : "its value differs";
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
    /* On a copy, so that a wrong answer leaves the record of what was asked for as it was. */
    Transaction done = *transaction;
    done.ops = pool_copy(why.pool, done.ops, done.op_count, sizeof(MicroOp));
    for (size_t i = 0; i < LESSER(done.op_count, json_array_size(ops)) && !why.count; i++) {
        settle_op(&done, i);
        const json_t *asked = json_array_get(
            protocol_ops(why.pool, &(Transaction){.ops = &done.ops[i], .op_count = 1},
                         /*results=*/false),
            0);
        const char *difference =
            take_result(why.pool, store, asked, json_array_get(ops, i), &done.ops[i]);
        if (!difference)
            continue;
        text_printf(&why, "operation %zu was ", i + 1);
        add_excerpt(&why, asked);
        text_add(&why, " by the request and is ");
        add_excerpt(&why, json_array_get(ops, i));
        text_printf(&why, " in the answer: %s", difference);
    }
    if (!why.count && json_array_size(ops) != done.op_count)
        text_printf(&why, "the request had %zu operations to run, but the answer has %zu",
                    done.op_count, json_array_size(ops));
    if (!why.count)
        *transaction = done;
    return why.items;
}

static bool take_number(const json_t *value, Scalar *scalar) {
    *scalar = scalar_integer(json_integer_value(value));
    return json_is_integer(value) && scalar->integer >= 0 && scalar->integer <= LARGEST;
}

static bool take_amount(const json_t *value, int64_t *amount) {
    *amount = json_integer_value(value);
    return json_is_integer(value) && *amount >= -MOST_AMOUNT && *amount <= MOST_AMOUNT;
}

static bool take_predicate(const json_t *given, Predicate *predicate) {
    const char *name = json_string_value(json_array_get(given, 0));
    int64_t numbers[4];
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        const json_t *number = json_array_get(given, i + 1);
        numbers[i] = json_is_integer(number) ? json_integer_value(number) : -1;
    }
    return name &&
           predicate_of(name, strlen(name), numbers, json_array_size(given) - 1, predicate) &&
           predicate->low >= 0 && predicate->high <= LARGEST &&
           predicate->low / ROW_GROUP == predicate->high / ROW_GROUP;
}

static const char *read_op(Store store, const json_t *given, MicroOp *op) {
    static const unsigned kinds[] = {[STORE_LISTS] = 1 << OP_APPEND,
                                     [STORE_REGISTERS] =
                                         1 << OP_WRITE | 1 << OP_ADJUST_BALANCE | 1 << OP_CAS,
                                     [STORE_ROWS] = 1 << OP_WRITE | 1 << OP_INSERT |
                                                    1 << OP_DELETE | 1 << OP_QUERY | 1 << OP_WHEN};
    const char *name = json_string_value(json_array_get(given, 0));
    while (name && op->kind < OP_KIND_COUNT && strcmp(name, op_info[op->kind].name) != 0)
        op->kind++;
    if (!name || !((kinds[store] | 1 << OP_READ) >> op->kind & 1))
        return "an operation is not one of the workload that /setup named";
    if ((op->kind == OP_WHEN || op->kind == OP_ADJUST_BALANCE) &&
        !take_amount(json_array_get(given, op->kind == OP_WHEN ? 1 : 3), &op->amount))
        return "an amount or a number of rows must be an integer of at most 9 digits";
    if (op->kind == OP_QUERY && !take_predicate(json_array_get(given, 1), &op->predicate))
        return "a predicate must be =, range or mod with bounds, within one group of 1000 values";
    bool has_value = kind_writes(op->kind) && op->kind != OP_DELETE;
    bool is_cas = op->kind == OP_CAS;
    Scalar expected;
    if ((kind_has_key(op->kind) && !take_number(json_array_get(given, 1), &op->key)) ||
        (is_cas && !take_number(json_array_get(given, 2), &expected)) ||
        (has_value && !take_number(json_array_get(given, is_cas ? 3 : 2), &op->value)))
        return "keys and values must be integers from 0, of at most 18 digits";
    if (is_cas)
        op->expected = expected.integer;
    if (has_value && store == STORE_ROWS &&
        op->key.integer / ROW_GROUP != op->value.integer / ROW_GROUP)
        return "a row's key and value must lie in the same group of 1000";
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
