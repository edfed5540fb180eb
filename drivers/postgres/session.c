#include "drivers/postgres/session.h"

#include "drivers/postgres/hosts.h"

bool session_accepts(PostgresConnection *connection, const char *setting) {
    SqlConnection *sql = &connection->sql;
    bool accepted = sql_try(sql, pool_printf(sql->base.pool, "BEGIN; SET LOCAL %s", setting));
    sql_roll_back(sql);
    return accepted;
}

bool session_set(PostgresConnection *connection, const char *setting) {
    SqlConnection *sql = &connection->sql;
    if (connection->owns_session)
        return sql_try(sql, pool_printf(sql->base.pool, "SET %s", setting));
    if (!session_accepts(connection, setting))
        return false;
    text_printf(&connection->local_settings, "SET LOCAL %s;", setting);
    return true;
}

bool session_query(PostgresConnection *connection, const char *sql) {
    char *whole = pool_printf(connection->sql.base.pool, "%s%s",
                              text_string(&connection->local_settings), sql);
    bool done = wire_query(connection, whole);
    pool_release(whole);
    return done;
}

bool session_is_ours(PostgresConnection *connection) {
    return connection_tolerate(&connection->sql.base,
                               wire_query(connection, "SELECT pg_backend_pid()")) &&
           PQntuples(connection->result) == 1 && PQnfields(connection->result) == 1 &&
           strtoll(PQgetvalue(connection->result, 0, 0), NULL, 10) ==
               PQbackendPID(connection->handle);
}

void session_set_up(PostgresConnection *connection, const char *application) {
    const Connection *base = &connection->sql.base;
    connection->local_settings.pool = base->pool;
    connection->owns_session = session_is_ours(connection);
    /* Not at login: pgbouncer would pass the name on to borrowers that have none. */
    if (!*libpq_option(base->pool, connection->handle, "application_name"))
        session_set(connection, pool_printf(base->pool, "application_name = '%s'", application));
    /* A WARNING at COMMIT must reach us. */
    session_set(connection, "client_min_messages = warning");
    /* Small tables would be scanned whatever the statement. Forbidding that makes a real scan look
     * costly enough to compile. */
    session_set(connection, "enable_seqscan = off");
    session_set(connection, "jit = off");
    /* At the default of 1 s, deadlocks would stall the hot keys for most of a run. Any role may
     * limit its waits for locks instead. */
    if (!session_set(connection, "deadlock_timeout = '10ms'"))
        session_set(connection, "lock_timeout = '100ms'");
    /* The server should give up on a statement soon after we have. */
    session_set(connection, pool_printf(base->pool, "statement_timeout = %.0f",
                                        base->database->options.timeout * 1000 + 1000));
}
