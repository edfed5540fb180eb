/* The SQL that a history's transactions sent. Only reports read it, and only for a few
 * transactions, so it is kept packed, in about six bytes for each numbered statement. */
#pragma once

#include "histories/model/history.h"

typedef VEC(Sent) SentList;
typedef VEC(Definition) Definitions;

static inline bool has_sent(const History *history, uint32_t txn) {
    return txn < history->sent.starts.count && history->sent.starts.items[txn] != NONE;
}

/* As the file has them, with times made absolute. */
SentList history_sent(Pool *pool, const History *history, uint32_t txn);

/* The text that the number stands for, or NULL if the history does not say. */
const char *numbered_statement(const History *history, uint32_t number);

/* The statement with the values of its operation filled in, or NULL. */
const char *sent_text(Pool *pool, const History *history, uint32_t txn, const Sent *sent);

/* All that was sent for an operation or a query, joined by semicolons; or NULL. */
const char *sql_of_op(Pool *pool, const History *history, uint32_t op);

/* Those with a name, in the order of the file. */
Definitions named_definitions(Pool *pool, const History *history);
/* Whether SQL relies on a named definition. */
bool sql_relies_on(const char *sql, const char *name);

/* For those who build a history. A number that is given two texts keeps neither. */
void history_define(History *history, Definition definition);
/* Where the transaction's statements start in History.sent.packed. */
void history_set_sent(History *history, uint32_t txn, size_t start);

/* What became of a micro-operation in a copy of its transaction. */
typedef struct {
    uint32_t first, count;
    bool is_split; /* a query, into reads of its rows */
} Place;

typedef VEC(Place) Places;

/* Gives `copy`, a transaction of `to`, what `txn` sent. Afterwards, copy_named_definitions
 * completes `to`. */
void copy_sent(History *to, uint32_t copy, const History *from, uint32_t txn, Places places);
void copy_named_definitions(History *to, const History *from);

/* Packing. A statement is these numbers, seven bits to a byte:
 *   its number plus PACKED_NUMBER; or PACKED_TEXT, and then its text and a NUL;
 *   how long before the entry it was sent;
 *   twice its operation plus 1; or twice the count of its operations, and then any first one.
 * PACKED_END follows a transaction's last. */
enum { PACKED_END, PACKED_TEXT, PACKED_NUMBER, MOST_PACKED_BYTES = 40 };

static ALWAYS_INLINE char *pack_number(char *at, uint64_t number) {
    for (; number >= 0x80; number >>= 7)
        *at++ = (char)(number | 0x80);
    *at++ = (char)number;
    return at;
}

/* `sent->at` counts from the entry's time. */
static ALWAYS_INLINE void pack_sent(Text *packed, const Sent *sent) {
    if (UNLIKELY(sent->sql)) {
        text_append(packed, (char[]){PACKED_TEXT}, 1);
        text_append(packed, sent->sql, strlen(sent->sql) + 1);
    }
    VEC_RESERVE(packed->pool, *packed, MOST_PACKED_BYTES);
    char *at = packed->items + packed->count;
    if (LIKELY(!sent->sql))
        at = pack_number(at, (uint64_t)sent->number + PACKED_NUMBER);
    at = pack_number(at, 0 - (uint64_t)sent->at);
    at = pack_number(at, sent->op_count == 1 ? 2 * (uint64_t)sent->op + 1
                                             : 2 * (uint64_t)sent->op_count);
    if (UNLIKELY(sent->op_count > 1))
        at = pack_number(at, sent->op);
    packed->count = (size_t)(at - packed->items);
}

static ALWAYS_INLINE void pack_end(Text *packed) {
    VEC_PUSH(packed->pool, *packed, PACKED_END);
}
