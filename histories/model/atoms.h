/* Scalars packed into 64 bits that are equal exactly when the scalars are. Integers of up to 63
 * bits stand for themselves; everything else is interned. */
#pragma once

#include "histories/base/map.h"
#include "histories/base/text.h"
#include "histories/model/entry.h"

typedef uint64_t Atom;
#define ATOM_NIL UINT64_MAX

typedef struct {
    size_t offset;
    uint32_t length;
    ScalarKind kind;
} AtomText;

/* `Atoms atoms = {.bytes.pool = pool};` is empty. */
typedef struct {
    Text bytes;
    VEC(AtomText) texts;
    Map by_hash;
} Atoms;

static inline Atom atom_of_small(int64_t integer) {
    return (uint64_t)integer << 1;
}

static inline bool atom_is_text(Atom atom) {
    return (atom & 1) && atom != ATOM_NIL;
}

/* Texts are numbered from 0. */
static inline uint32_t atom_text_number(Atom atom) {
    return (uint32_t)(atom >> 1);
}

static inline Atom atom_of_text_number(uint32_t number) {
    return (Atom)number << 1 | 1;
}

Atom atoms_intern(Atoms *atoms, Scalar scalar);
/* The scalar's text is NUL-terminated, and valid until the next intern. */
Scalar atoms_scalar(const Atoms *atoms, Atom atom);
void atoms_clear(Atoms *atoms);
