/* The layout of a file of forms: sections of fields, with no regard to what they mean. */
#pragma once

#include "histories/base/spelling.h"
#include "histories/formats/input/source.h"

typedef struct {
    const char *place; /* "FILE:LINE" */
    const char *name;  /* in lower case */
    Text value;        /* its lines, trimmed and joined by line breaks */
} Field;

typedef struct {
    const char *place;
    const char *kind; /* in lower case */
    const char *name; /* may be empty */
    VEC(Field) fields;
} Section;

typedef VEC(Section) Sections;

/* Raises. */
Sections sections_read(Pool *pool, Source *source);

/* Raises "PLACE: CAUSE", made printable. */
_Noreturn void refuse_at(Pool *pool, const char *place, const char *format, ...) PRINTF_LIKE(3);

/* The position of `word` among the names, of which any may be NULL. If it is not there, raises,
 * calling it an unknown `what`. */
size_t choose_name(Pool *pool, const char *place, const char *what, const char *word,
                   const char *const *names, size_t count);

/* The parts of the text between any of the separators. */
Strings split_words(Pool *pool, const char *text, const char *separators);
