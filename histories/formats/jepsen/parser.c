#include "histories/formats/jepsen/parser.h"

const char *complain(Parser *parser, const char *at, const char *complaint) {
    parser->complaint = complaint;
    parser->complaint_at = at;
    parser->complaint_line = parser->lexer.line;
    return NULL;
}

const char *parse_any_atom(Parser *parser, const char *at, Atom *atom) {
    Scalar scalar;
    at = read_scalar(&parser->lexer, at, &scalar);
    if (at)
        *atom = atoms_intern(&parser->lexer.batch->atoms, scalar);
    return at;
}

Scalar bare_name(Scalar scalar) {
    if (scalar.kind == SCALAR_NIL || scalar.kind == SCALAR_INTEGER)
        return scalar_string("");
    size_t colon = scalar.length && scalar.text[0] == ':';
    return scalar_text(scalar.kind, scalar.text + colon, scalar.length - colon);
}

bool spells(Scalar scalar, const char *name) {
    scalar = bare_name(scalar);
    return strlen(name) == scalar.length && !strncasecmp(name, scalar.text, scalar.length);
}

int find_name(Scalar scalar, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (spells(scalar, names[i]))
            return (int)i;
    return -1;
}

const char *parse_map_key(Parser *parser, const char *at, Atom *key) {
    int64_t number;
    const char *end = parser->lexer.json ? read_quoted_integer(at, &number) : NULL;
    if (!end)
        return parse_atom(parser, at, key);
    *key = atoms_intern(&parser->lexer.batch->atoms, scalar_integer(number));
    return end;
}

OpKind op_kind_named(Scalar name) {
    OpKind kind = 0;
    while (kind < OP_KIND_COUNT && !spells(name, op_info[kind].name) &&
           !spells(name, op_info[kind].long_name))
        kind++;
    return kind == OP_CAS ? OP_KIND_COUNT : kind;
}
