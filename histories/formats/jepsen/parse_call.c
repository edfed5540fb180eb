#include "histories/formats/jepsen/parse_call.h"

#include "histories/types/objects/objects.h"

bool may_be_client(const Parser *parser, const RawEntry *entry) {
    const Atoms *atoms = &parser->lexer.batch->atoms;
    return entry->f != ATOM_NIL && !spells(atoms_scalar(atoms, entry->process), "nemesis") &&
           is_function_of_objects(bare_name(atoms_scalar(atoms, entry->f)));
}

static const char *parse_object_name(Parser *parser, const char *at, Atom *name) {
    const char *end = parse_map_key(parser, at, name);
    if (!end)
        reject_at(&parser->lexer, at, "the name of a field is too long");
    at = skip_any_gap(&parser->lexer, end);
    return skip_any_gap(&parser->lexer, at + 1);
}

/* The form has been skipped once, so it is well formed. One that isocheck has no atom for, such as
 * a fraction, is kept as its text. */
/* NOLINTNEXTLINE(misc-no-recursion): bounded by MOST_ATOM_DEPTH */
static const char *parse_form(Parser *parser, const char *at, unsigned depth, Atom *atom) {
    Lexer *lexer = &parser->lexer;
    Atoms *atoms = &lexer->batch->atoms;
    const char *end = parse_atom(parser, at, atom);
    if (end)
        return end;
    at = skip_tags(lexer, at);
    ScalarKind kind = *at == '{' ? SCALAR_MAP : STARTS_WITH(at, "#{") ? SCALAR_SET : SCALAR_VECTOR;
    char closer = (char)(kind == SCALAR_VECTOR ? sequence_closer(at, lexer->json) : '}');
    if (!closer || depth == MOST_ATOM_DEPTH) {
        end = skip_form(lexer, at);
        *atom = atoms_intern(atoms, scalar_text(SCALAR_STRING, at, (size_t)(end - at)));
        return end;
    }
    size_t first = parser->items.count;
    for (at = skip_any_gap(lexer, at + 1 + (kind == SCALAR_SET)); *at != closer;) {
        Atom item = ATOM_NIL;
        if (kind == SCALAR_MAP && lexer->json) {
            at = parse_object_name(parser, at, &item);
            VEC_PUSH(lexer->batch->pool, parser->items, item);
        }
        at = skip_separator(lexer, parse_form(parser, at, depth + 1, &item), closer, lexer->json);
        VEC_PUSH(lexer->batch->pool, parser->items, item);
    }
    size_t count = parser->items.count - first;
    if (kind == SCALAR_MAP && count % 2)
        reject_at(lexer, at, "a map has a key without a value");
    *atom = atoms_collection(atoms, kind, count ? parser->items.items + first : NULL, count);
    parser->items.count = first;
    return at + 1;
}

/* A list that starts as micro-operations do is a transaction with a mistake in it. */
static bool starts_like_ops(Parser *parser, const char *at) {
    Lexer *lexer = &parser->lexer;
    for (int depth = 0; depth < 2; depth++) {
        if (!sequence_closer(at, lexer->json))
            return false;
        at = skip_any_gap(lexer, at + 1);
    }
    Scalar name;
    return read_scalar(lexer, at, &name) && op_kind_named(name) != OP_KIND_COUNT;
}

static bool is_word(const char *at) {
    return *at == ':' || *at == '"';
}

void parse_call(Parser *parser, RawEntry *entry) {
    Batch *batch = parser->lexer.batch;
    const char *value = parser->value_at;
    /* A word such as :timed-out may stand in place of the value of what did not succeed. */
    bool has_excuse = entry->type > ENTRY_OK && value && is_word(value);
    if (has_excuse)
        parser->complaint = NULL;
    if (entry->f == ATOM_NIL ||
        (parser->complaint ? value && starts_like_ops(parser, value) : entry->op_count))
        return;
    entry->call = parser->complaint                   ? CALL_WITH_VALUE
                  : !value && entry->type == ENTRY_OK ? CALL_WITHOUT_VALUE
                                                      : CALL_OR_EMPTY;
    parser->complaint = NULL;
    batch->ops.count = entry->first_op;
    entry->op_count = 0;
    parser->items.count = 0;
    parser->lexer.line = entry->line;
    if (value)
        parse_form(parser, value, 0, &entry->value);
    if (parser->key_at)
        parse_form(parser, parser->key_at, 0, &entry->key);
}
