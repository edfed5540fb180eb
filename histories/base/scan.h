/* Scanning text a word or a vector at a time. The text must be followed by SCAN_PADDING readable
 * bytes, the first of them NUL. */
#pragma once

#include "histories/base/compiler.h"

#include <string.h>

enum { SCAN_PADDING = 64 };

/* Eight bytes, the first in the lowest bits. */
static inline uint64_t load_word(const char *bytes) {
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
    word = __builtin_bswap64(word);
#endif
    return word;
}

#define STARTS_WITH(text, literal) (!memcmp(text, literal, sizeof(literal) - 1))

static inline bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/* Whether this is the last byte of a line's ending: LF, CRLF, a CR alone, or the CRCRLF of a file
 * that was converted twice. */
static inline bool ends_line(const char *at) {
    return *at == '\n' || (*at == '\r' && at[1] != '\n' && (at[1] != '\r' || at[2] != '\n'));
}

/* Reads up to 18 digits, of which there must be at least one. Returns what follows them. */
static ALWAYS_INLINE const char *scan_digits(const char *text, uint64_t *value) {
    uint64_t digits = load_word(text) ^ 0x3030303030303030U;
    uint64_t others = ((digits + 0x7676767676767676U) | digits) & 0x8080808080808080U;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    /* Each step joins neighbours: digits into pairs, pairs into fours, fours into the whole. */
    digits <<= (64 - 8 * count) & 63;
    digits = (digits * (10 * 0x100 + 1)) >> 8 & 0x00ff00ff00ff00ffU;
    digits = (digits * (100 * 0x10000 + 1)) >> 16 & 0x0000ffff0000ffffU;
    digits = (digits * (10000 * 0x100000000U + 1)) >> 32;
    if (!others)
        for (; count < 18 && is_digit(text[count]); count++)
            digits = digits * 10 + (uint64_t)(text[count] - '0');
    *value = digits;
    return text + count;
}

/* How many of the first `most` bytes are equal. `known` has no NUL among them. */
typedef size_t CommonPrefix(const char *text, const char *known, size_t most);

/* The fastest that this processor runs, unless `portable`. */
CommonPrefix *choose_common_prefix(bool portable);
