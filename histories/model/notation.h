/* Spells entries and their parts as Jepsen does, in EDN or JSON. Files, messages and the HTTP
 * protocol all use this notation. */
#pragma once

#include "histories/model/atoms.h"

typedef enum { SYNTAX_EDN, SYNTAX_JSON } Syntax;

void write_scalar(Text *out, Scalar scalar, Syntax syntax);
/* Also a collection. In JSON a set becomes a list, and the keys of a map become strings. */
void write_atom(Text *out, const Atoms *atoms, Atom atom, Syntax syntax);
/* As EDN, which keeps "a" apart from :a, with escapes for whatever is not printable. */
const char *printable_scalar(Pool *pool, Scalar scalar);
void write_predicate(Text *out, const Predicate *predicate, Syntax syntax);
void write_micro_op(Text *out, const MicroOp *op, Syntax syntax);
/* Of a register's operation as a keyed call: [k v], or [k [old new]]. */
void write_call_value(Text *out, const MicroOp *op, Syntax syntax);
/* One line, with its newline. */
void write_entry(Text *out, const Entry *entry, Syntax syntax);
