#include "histories/formats/jepsen/parse_rows.h"

static const char *next_item(Parser *parser, const char *at, char closer) {
    return at ? skip_separator(&parser->lexer, at, closer, parser->lexer.json) : NULL;
}

static const char *parse_integer(Parser *parser, const char *at, int64_t *integer) {
    Scalar scalar;
    at = at ? read_scalar(&parser->lexer, at, &scalar) : NULL;
    if (!at || scalar.kind != SCALAR_INTEGER)
        return NULL;
    *integer = scalar.integer;
    return at;
}

static const char *parse_predicate(Parser *parser, const char *at, Predicate *predicate) {
    char closer = sequence_closer(at, parser->lexer.json);
    int64_t numbers[4];
    size_t count = 0;
    const char *name_at = closer ? skip_any_gap(&parser->lexer, at + 1) : at;
    Atom atom = ATOM_NIL;
    at = parse_atom(parser, name_at, &atom);
    while (closer && (at = next_item(parser, at, closer)) && *at != closer)
        at = count < COUNT_OF(numbers) ? parse_integer(parser, at, &numbers[count++]) : NULL;
    Scalar name = bare_name(atoms_scalar(&parser->lexer.batch->atoms, atom));
    return at && predicate_of(name.text, name.length, numbers, count, predicate) ? at + !!closer
                                                                                 : NULL;
}

static const char *parse_row(Parser *parser, const char *at, bool in_map, OpKind kind) {
    Lexer *lexer = &parser->lexer;
    char closer = (char)(in_map ? '}' : sequence_closer(at, lexer->json));
    Atom key, value;
    at = !closer  ? NULL
         : in_map ? parse_map_key(parser, at, &key)
                  : parse_atom(parser, skip_any_gap(lexer, at + 1), &key);
    if (at && in_map && lexer->json) {
        at = skip_any_gap(lexer, at);
        at = *at == ':' ? skip_any_gap(lexer, at + 1) : NULL;
    } else {
        at = next_item(parser, at, closer);
    }
    if (!at || !(at = parse_atom(parser, at, &value)) || key == ATOM_NIL || value == ATOM_NIL)
        return NULL;
    uint32_t number = number_key(lexer->batch, key);
    VEC_PUSH(lexer->batch->pool, lexer->batch->ops,
             (RawOp){number, (uint8_t)kind, KEY_REGISTER, {value}});
    return in_map ? at : *(at = next_item(parser, at, closer)) == closer ? at + 1 : NULL;
}

const char *parse_rows(Parser *parser, const char *at, OpKind kind) {
    const char *start = at, *end = skip_nil(at, parser->lexer.json);
    char closer = (char)(*at == '{' ? '}' : sequence_closer(at, parser->lexer.json));
    if (end)
        return end;
    for (at = closer ? skip_any_gap(&parser->lexer, at + 1) : NULL; at && *at != closer;)
        at = next_item(parser, parse_row(parser, at, closer == '}', kind), closer);
    return at ? at + 1
              : complain(parser, start,
                         "rows must be a map from keys to values, or a list of such pairs");
}

static const char *parse_query(Parser *parser, const char *start, char closer) {
    Batch *batch = parser->lexer.batch;
    Predicate predicate;
    const char *at = parse_predicate(parser, start, &predicate);
    if (!at)
        return complain(
            parser, start,
            "a predicate must be true, [= n], [range low high], [mod m r] or [mod m r low high]");
    size_t query = batch->ops.count - 1;
    batch->ops.items[query].key = (uint32_t)batch->predicates.count;
    VEC_PUSH(batch->pool, batch->predicates, predicate);
    at = next_item(parser, at, closer);
    at = *at == closer ? at : parse_rows(parser, at, OP_READ);
    batch->ops.items[query].rows = (uint32_t)(batch->ops.count - 1 - query);
    return at;
}

static const char *parse_keyed(Parser *parser, const char *start, char closer) {
    Batch *batch = parser->lexer.batch;
    RawOp *op = &VEC_LAST(batch->ops);
    Atom key = ATOM_NIL;
    const char *at = next_item(parser, parse_atom(parser, start, &key), closer);
    int64_t amount;
    if (at && *at != closer)
        at = next_item(parser, parse_atom(parser, at, &op->value), closer);
    if (op->kind == OP_ADJUST_BALANCE)
        at = parse_integer(parser, at, &amount);
    if (!at || key == ATOM_NIL || (op->kind == OP_ADJUST_BALANCE && op->value & 1))
        return complain(parser, start, "expected [delete key] or [add key tag amount]");
    op->key = number_key(batch, key);
    op->shape = KEY_REGISTER;
    return at;
}

const char *parse_rare_op(Parser *parser, const char *at, char closer) {
    Batch *batch = parser->lexer.batch;
    const char *start = at = next_item(parser, at, closer);
    OpKind kind = VEC_LAST(batch->ops).kind;
    if (kind == OP_WHEN) { /* says nothing that the operations after it do not */
        batch->ops.count--;
        at = parse_integer(parser, at, &(int64_t){0});
    } else {
        at = kind == OP_QUERY ? parse_query(parser, at, closer) : parse_keyed(parser, at, closer);
    }
    if (at && *(at = next_item(parser, at, closer)) == closer)
        return at + 1;
    return parser->complaint ? NULL
                             : complain(parser, start, "this micro-operation has the wrong parts");
}
