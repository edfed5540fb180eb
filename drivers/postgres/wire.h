/* A libpq connection on which nothing waits beyond the time-out. libpq has none for queries, and
 * ignores connect_timeout when polled, so everything is sent asynchronously. A connection whose
 * answer is late or lost is marked as broken. */
#pragma once

#include "drivers/sql/sql.h"

#include <libpq-fe.h>

typedef struct {
    SqlConnection sql;
    PGconn *handle;
    PGresult *result; /* of the last request: its first error, or else its last result */
    bool warned;      /* the last request drew a WARNING; one of corruption makes it fail */
    char warning[256], warning_state[8];
    bool owns_session;   /* see session.h */
    Text local_settings; /* what each transaction starts with, if it does not */
    uint64_t first_name; /* of the prepared statement in slot 0; the others count on from it */
    const char *login_options; /* in place of the conninfo's `options`, or NULL */
} PostgresConnection;

/* The `detail` of a node that isocheck did not start. */
typedef struct {
    /* The number of the host that answered after another was silent, or 0. It is tried first, so
     * that not every client has to wait. */
    atomic_size_t answering_host;
} PostgresNode;

/* Each host gets the conninfo's connect_timeout, or else the database's time-out. Raises. */
PostgresConnection *wire_connect(Pool *pool, Database *database, const Node *node);
PostgresConnection *wire_connect_with(Pool *pool, Database *database, const Node *node,
                                      const char *login_options);
/* Marks it as broken, with libpq's message as its error, and returns false. */
bool wire_lose(PostgresConnection *connection);

/* Awaits the answer to a request. `sent` is what libpq's PQsend function returned. */
bool wire_await(PostgresConnection *connection, int sent);
bool wire_query(PostgresConnection *connection, const char *sql);
bool wire_commit(PostgresConnection *connection);
/* Both raise if the query fails. The second is for one that gives a single boolean. */
const PGresult *wire_require(PostgresConnection *connection, const char *sql);
bool wire_is_true(PostgresConnection *connection, const char *sql);

/* The SQLSTATE with which the server refused the last request while keeping the session, or "". */
const char *wire_refusal(const PostgresConnection *connection);
