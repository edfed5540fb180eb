#include "drivers/postgres/dialect.h"

#include "drivers/postgres/wire.h"

#include <inttypes.h>
#include <stdio.h>

enum { BIGINT_TYPE = 20, TEXT_TYPE = 25 };

typedef struct {
    char text[24];
} Digits;

static Digits digits_of(int64_t number) {
    Digits digits;
    snprintf(digits.text, sizeof digits.text, "%" PRId64, number);
    return digits;
}

static bool command(SqlConnection *connection, const char *sql) {
    return wire_query((PostgresConnection *)connection, sql);
}

static bool prepare(SqlConnection *sql, uint32_t slot, const char *text) {
    static const Oid types[] = {BIGINT_TYPE, TEXT_TYPE};
    PostgresConnection *connection = (PostgresConnection *)sql;
    Digits name = digits_of(slot);
    return wire_await(connection, PQsendPrepare(connection->handle, name.text, text,
                                                strstr(text, "$2") ? 2 : 1, types));
}

static bool forget(SqlConnection *connection) {
    return command(connection, "DEALLOCATE ALL");
}

static bool run(SqlConnection *sql, uint32_t slot, const MicroOp *op, SqlResult *result) {
    PostgresConnection *connection = (PostgresConnection *)sql;
    bool reads = op->kind == OP_READ;
    Digits name = digits_of(slot), key = digits_of(op->key.integer);
    Digits element = digits_of(reads ? 0 : op->value.integer);
    const char *parameters[] = {key.text, element.text};
    if (!wire_await(connection, PQsendQueryPrepared(connection->handle, name.text, reads ? 1 : 2,
                                                    parameters, NULL, NULL, 0))) {
        result->duplicate = !sql->base.broken && !strcmp(wire_refusal(connection), "23505");
        return false;
    }
    PGresult *rows = connection->result;
    if (!reads)
        result->rows = strtoll(PQcmdTuples(rows), NULL, 10);
    for (int row = 0; row < PQntuples(rows); row++)
        sql_add_row(result, PQgetisnull(rows, row, 0) ? NULL : PQgetvalue(rows, row, 0),
                    (size_t)PQgetlength(rows, row, 0));
    return true;
}

const Dialect postgres_dialect = {
    .create_table = "CREATE TABLE IF NOT EXISTS @ (k bigint PRIMARY KEY, sk bigint, val text);"
                    "CREATE INDEX IF NOT EXISTS t#_sk ON @ (sk)",
    .statements =
        {
            [SQL_READ_BY_KEY] = "SELECT val FROM @ WHERE k = $1",
            [SQL_READ_BY_INDEX] = "SELECT val FROM @ WHERE sk = $1",
            [SQL_READ_BY_SCAN] = "SELECT val FROM @ WHERE k + 0 = $1",
            [SQL_UPSERT] = ("INSERT INTO @ AS t VALUES ($1, $1, $2) "
                            "ON CONFLICT (k) DO UPDATE SET val = {t.val || ',' || }$2"),
            [SQL_MERGE] = ("MERGE INTO @ AS t USING (SELECT $1 AS k) AS s ON t.k = s.k "
                           "WHEN MATCHED THEN UPDATE SET val = {t.val || ',' || }$2 "
                           "WHEN NOT MATCHED THEN INSERT VALUES ($1, $1, $2)"),
            [SQL_UPDATE] = "UPDATE @ SET val = {val || ',' || }$2 WHERE k = $1",
            [SQL_INSERT] = "INSERT INTO @ VALUES ($1, $1, $2)",
        },
    .command = command,
    .prepare = prepare,
    .forget = forget,
    .run = run,
};

bool postgres_begin(Connection *connection, Transaction *transaction) {
    static const char *const begins[ISOLATION_COUNT] = {
        "BEGIN ISOLATION LEVEL READ UNCOMMITTED", "BEGIN ISOLATION LEVEL READ COMMITTED",
        "BEGIN ISOLATION LEVEL REPEATABLE READ", "BEGIN ISOLATION LEVEL SERIALIZABLE"};
    return sql_begin(connection, transaction, begins[connection->database->options.isolation]);
}

/* Not all of class 40: 40003 means that the outcome is unknown. */
static bool means_aborted(const char *state) {
    return !strcmp(state, "40001") || !strcmp(state, "40P01") || !strcmp(state, "40002") ||
           !strncmp(state, "23", 2);
}

CommitAnswer postgres_commit(Connection *base, Transaction *transaction) {
    (void)transaction;
    PostgresConnection *connection = (PostgresConnection *)base;
    if (!wire_query(connection, "COMMIT"))
        return means_aborted(wire_refusal(connection)) ? COMMIT_REFUSED : COMMIT_UNKNOWN;
    /* As when the wait for a synchronous standby is cancelled: a failover may yet lose it. */
    if (connection->warned) {
        connection_fail(base, connection->warning_state, connection->warning);
        return COMMIT_UNKNOWN;
    }
    const char *tag = PQcmdStatus(connection->result);
    if (!strcmp(tag, "COMMIT"))
        return COMMIT_DONE;
    connection_fail(base, "25P02", "COMMIT was not answered with the tag COMMIT");
    return !strcmp(tag, "ROLLBACK") ? COMMIT_REFUSED : COMMIT_UNKNOWN;
}

bool postgres_rollback(Connection *base) {
    PostgresConnection *connection = (PostgresConnection *)base;
    return PQtransactionStatus(connection->handle) == PQTRANS_IDLE ||
           wire_query(connection, "ROLLBACK");
}
