/* The general reading of EDN and JSON, one token or form at a time. Each function takes a position
 * in a padded text (scan.h) and returns the position after what it read. Malformed text, and text
 * that ends too early, are raised and noted in the batch. */
#pragma once

#include "histories/base/scan.h"
#include "histories/formats/jepsen/batch.h"
#include "histories/model/notation.h"

enum { MAX_NESTING = 1000, MAX_SCALAR_BYTES = 1 << 20 };

typedef struct {
    Batch *batch;
    const char *end;
    bool json;
    uint32_t line; /* newlines passed */
    Text unescaped;
} Lexer;

enum { CHAR_ENDS_TOKEN = 1, CHAR_STARTS_EDN_GAP = 2 };
extern const uint8_t char_classes[256];

static inline bool ends_token(char c) {
    return char_classes[(unsigned char)c] & CHAR_ENDS_TOKEN;
}

/* Stops the batch: as unfinished if the token at `at` may go on past the end, else as malformed. */
_Noreturn void stop_at(Lexer *lexer, const char *at, const char *cause);
/* Stops the batch as malformed, whatever follows. */
_Noreturn void reject_at(Lexer *lexer, const char *at, const char *cause);

/* White space; in EDN also commas, comments, discarded forms and metadata. */
const char *skip_any_gap(Lexer *lexer, const char *at);

static ALWAYS_INLINE const char *skip_gap(Lexer *lexer, const char *at, bool json) {
    if (*at == ' ')
        at++;
    bool more =
        json ? (unsigned char)*at <= ' ' : char_classes[(unsigned char)*at] & CHAR_STARTS_EDN_GAP;
    return UNLIKELY(more) ? skip_any_gap(lexer, at) : at;
}

/* Gaps and EDN tags, up to the form that they mark. */
const char *skip_tags(Lexer *lexer, const char *at);
/* Any one form, however nested. */
const char *skip_form(Lexer *lexer, const char *at);

/* Returns NULL if the form is no Scalar: a collection, or a number with a fraction. The scalar's
 * text is valid until the next call. */
const char *read_scalar(Lexer *lexer, const char *at, Scalar *scalar);

/* A string of decimal digits, such as "41", that fits 64 bits; NULL for anything else. */
const char *read_quoted_integer(const char *at, int64_t *integer);
