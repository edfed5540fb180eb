/* What a server answered to one statement of plain SQL. */
#pragma once

#include "histories/base/text.h"

typedef struct {
    const char *code, *message; /* of an error, or NULL; printable, and without secrets */
    /* The error is the server's way to keep transactions apart, such as a serialization failure, a
     * deadlock or a lock time-out. It says nothing about the data. */
    bool is_conflict;
    int64_t count;    /* rows returned, or else rows changed; 0 for other statements */
    Strings columns;  /* their names; none unless the statement returns rows */
    Strings cells;    /* row by row; NULL for SQL's null */
    bool is_mistake;  /* the error is one of syntax, or of a name that does not exist */
    bool is_ignored;  /* the error says only that the transaction had failed before */
    bool rolled_back; /* the answer was ROLLBACK, as it is to the COMMIT of a failed transaction */
} Reply;

typedef VEC(Reply) Replies;

/* As a Connection.error has it. */
static inline const char *error_text(Pool *pool, const Reply *error) {
    return pool_printf(pool, "%s: %s", error->code, error->message);
}
