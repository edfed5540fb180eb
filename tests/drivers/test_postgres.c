/* Each way in which a transaction can end, against a real server. */
#include "drivers/open.h"
#include "drivers/postgres/wire.h"
#include "tests/support/databases.h"
#include "tests/support/reading.h"

#include <pthread.h>
#include <setjmp.h>

#include <cmocka.h>

static Pool *server_pool;
static const char *conninfo;

static void start_server(void *pool) {
    conninfo = open_plain(pool, "postgres:local", ISOLATION_SERIALIZABLE, 10)->nodes.items->target;
}

static int set_up(void **state) {
    (void)state;
    Error error;
    if (attempt(start_server, server_pool = pool_new(NULL), &error))
        return 0;
    print_error("%s\n", error.message);
    return 1;
}

static int tear_down(void **state) {
    (void)state;
    pool_free(server_pool);
    return 0;
}

static Connection *first_client(void **state, Isolation isolation) {
    return connect_client(*state, open_plain(*state, conninfo, isolation, 30));
}

static Connection *first_mixing_client(void **state, Isolation isolation) {
    return connect_client(*state, open_mixed(*state, conninfo, isolation, 30));
}

static Connection *another(const Connection *client) {
    return connect_client(client->pool, client->database);
}

static const char *query(Connection *connection, const char *sql) {
    must_run(connection, sql);
    return PQgetvalue(((PostgresConnection *)connection)->result, 0, 0);
}

static void await(Connection *connection, const char *condition) {
    while (*query(connection, condition) != 't')
        continue;
}

/* Makes the server run PL/pgSQL inside the COMMIT of every write of this session. */
static void at_commit(Connection *client, const char *code) {
    Text sql = {.pool = client->pool};
    text_printf(&sql,
                "DROP TRIGGER IF EXISTS late ON {t}; CREATE OR REPLACE FUNCTION late() RETURNS "
                "trigger LANGUAGE plpgsql AS $$BEGIN %s; RETURN NULL; END$$;"
                "CREATE CONSTRAINT TRIGGER late AFTER INSERT OR UPDATE ON {t} INITIALLY DEFERRED "
                "FOR EACH ROW EXECUTE FUNCTION late()",
                code);
    must_run(client, sql.items);
}

static void answers_to_commit(void **state) {
    static const struct {
        const char *code, *outcome;
    } cases[] = {
        {"RAISE SQLSTATE '40001'", "fail 40001"},
        {"RAISE SQLSTATE '40P01'", "fail 40P01"},
        {"RAISE SQLSTATE '40002'", "fail 40002"},
        {"RAISE SQLSTATE '23505'", "fail 23505"},
        {"RAISE SQLSTATE '23503'", "fail 23503"},
        {"RAISE SQLSTATE '40003'", "info 40003"},
        {"RAISE SQLSTATE '40000'", "info 40000"},
        {"RAISE SQLSTATE '53100'", "info 53100"},
        {"RAISE EXCEPTION E'two\\nlines\\033'", "info P0001: two lines\\"},
        {"PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(30)", "info 57P01"},
        {"RAISE WARNING 'beware'", "info 01000: beware"},
        {"RAISE INFO 'harmless'", "ok"},
    };
    Connection *admin = first_client(state, ISOLATION_SERIALIZABLE);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Connection *client = another(admin);
        at_commit(client, cases[i].code);
        assert_starts_with(run_alone(client, append_op(1, (int64_t)i)), cases[i].outcome);
        assert_int_equal(client->broken, cases[i].outcome[0] == 'i');
    }
    assert_string_equal(run_alone(admin, read_op(1)), "ok [\"r\",1,[10,11]]");
}

static void corruption_is_reported_whatever_follows_it(void **state) {
    static const struct {
        const char *code, *outcome;
    } cases[] = {
        {"RAISE SQLSTATE 'XX002'", "info XX002"},
        {"RAISE WARNING SQLSTATE 'XX001'; RAISE WARNING 'another'", "info XX001"},
        {"RAISE WARNING SQLSTATE 'XX001'; RAISE SQLSTATE '40001'", "info XX001"},
    };
    Connection *admin = first_client(state, ISOLATION_READ_COMMITTED);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Connection *client = another(admin);
        at_commit(client, cases[i].code);
        assert_starts_with(run_alone(client, append_op(1, (int64_t)i)), cases[i].outcome);
    }
    /* A duplicate key would otherwise be retried under the savepoint. */
    admin = first_mixing_client(state, ISOLATION_READ_COMMITTED);
    must_run(admin, "CREATE FUNCTION pg_temp.damage() RETURNS trigger LANGUAGE plpgsql AS $$BEGIN "
                    "RAISE WARNING SQLSTATE 'XX001'; RAISE SQLSTATE '23505'; END$$; CREATE TRIGGER "
                    "damage BEFORE INSERT ON {t} FOR EACH ROW EXECUTE FUNCTION pg_temp.damage()");
    for (int64_t key = 2; key < 22; key++)
        assert_starts_with(run_alone(admin, append_op(key, 1)), "fail XX001");
    assert_int_equal(class_of_error(admin), ERROR_CORRUPTION);
}

static void corruption_in_a_probe_reaches_the_next_transaction(void **state) {
    Connection *client = first_client(state, ISOLATION_READ_COMMITTED);
    assert_false(sql_try((SqlConnection *)client, "DO $$BEGIN RAISE SQLSTATE 'XX002'; END$$"));
    assert_starts_with(run_alone(another(client), read_op(1)), "fail XX002");
    assert_starts_with(run_alone(client, read_op(1)), "ok");
}

static void a_missing_table_is_expected_only_on_a_node_that_may_lag(void **state) {
    Connection *client = first_client(state, ISOLATION_READ_COMMITTED);
    Database *database = client->database;
    database_join(*state, database, conninfo, NODE_REPLICA);
    must_run(client, "DROP TABLE {t}");
    assert_starts_with(run_alone(client, read_op(1)), "fail 42P01");
    assert_int_equal(class_of_error(client), ERROR_UNEXPECTED);
    client = database_connect_to(*state, database, &VEC_LAST(database->nodes), client->random);
    assert_starts_with(run_alone(client, read_op(1)), "fail 42P01");
    assert_int_equal(class_of_error(client), ERROR_EXPECTED);
}

static void commit_of_a_failed_transaction_is_refused(void **state) {
    Connection *client = first_client(state, ISOLATION_SERIALIZABLE);
    must_run(client, "BEGIN");
    assert_false(wire_query((PostgresConnection *)client, "SELECT 1 / 0"));
    assert_int_equal(client->database->driver->commit(client, NULL), COMMIT_REFUSED);
}

static void a_time_out_is_fail_before_commit_and_info_in_it(void **state) {
    Connection *holder = first_client(state, ISOLATION_READ_COMMITTED);
    Connection *early = another(holder), *late = another(holder);
    at_commit(holder, "PERFORM pg_advisory_xact_lock(1)");
    must_run(holder, "BEGIN; INSERT INTO {t} VALUES (1, 1, '1'); SELECT pg_advisory_xact_lock(1)");
    holder->database->options.timeout = 0.5;
    assert_starts_with(run_alone(early, append_op(1, 2)), "fail timeout");
    assert_starts_with(run_alone(late, append_op(2, 3)), "info timeout");
    assert_true(early->broken && late->broken);
    holder->database->options.timeout = 30;
    must_run(holder, "ROLLBACK");
    await(holder, "SELECT count(*) = 1 FROM {t} WHERE k = 2");
    assert_string_equal(run_alone(holder, read_op(1)), "ok [\"r\",1,[]]");
}

static void a_session_lost_before_commit_is_fail(void **state) {
    Connection *admin = first_client(state, ISOLATION_SERIALIZABLE), *client = another(admin);
    Text kill = {.pool = *state};
    text_printf(&kill, "SELECT pg_terminate_backend(%s)", query(client, "SELECT pg_backend_pid()"));
    must_run(admin, kill.items);
    assert_starts_with(run_alone(client, append_op(1, 1)), "fail ");
    assert_true(client->broken);
}

typedef struct {
    pthread_t thread;
    Connection *client;
    MicroOp op;
    const char *outcome;
} Background;

static void *run_in_background(void *argument) {
    Background *job = argument;
    job->outcome = run_alone(job->client, job->op);
    return NULL;
}

static void a_cancelled_wait_for_a_standby_is_info(void **state) {
    Connection *admin = first_client(state, ISOLATION_SERIALIZABLE);
    must_run(admin, "ALTER SYSTEM SET synchronous_standby_names = 'absent'");
    must_run(admin, "SELECT pg_reload_conf()");
    await(admin, "SELECT current_setting('synchronous_standby_names') = 'absent'");
    must_run(admin, "CHECKPOINT"); /* the checkpointer is the one that applies the setting */
    Background job = {.client = another(admin), .op = append_op(1, 1)};
    pthread_create(&job.thread, NULL, run_in_background, &job);
    await(admin, "SELECT count(pg_cancel_backend(pid)) > 0 FROM pg_stat_activity "
                 "WHERE wait_event = 'SyncRep'");
    pthread_join(job.thread, NULL);
    must_run(admin, "ALTER SYSTEM RESET synchronous_standby_names");
    must_run(admin, "SELECT pg_reload_conf()");
    assert_starts_with(job.outcome, "info 01000: canceling wait for synchronous replication");
    assert_string_equal(run_alone(admin, read_op(1)), "ok [\"r\",1,[1]]");
}

/* Appends to a key while another transaction inserts it, in whichever way the seed picks. */
static const char *race_an_insert(Connection *rival, int64_t key) {
    Background job = {.client = connect_client(pool_new(rival->pool), rival->database),
                      .op = append_op(key, 2)};
    *job.client->random = random_stream((uint64_t)key, 0);
    Text insert = {.pool = rival->pool};
    text_printf(&insert, "BEGIN; INSERT INTO {t} VALUES (%d, %d, '1')", (int)key, (int)key);
    must_run(rival, insert.items);
    pthread_create(&job.thread, NULL, run_in_background, &job);
    await(rival, "SELECT count(*) > 0 FROM pg_locks WHERE NOT granted");
    must_run(rival, "COMMIT");
    pthread_join(job.thread, NULL);
    const char *outcome = pool_string(rival->pool, job.outcome);
    pool_free(job.client->pool);
    return outcome;
}

static void every_way_to_write_survives_a_concurrent_insert(void **state) {
    enum { KEYS = 24 };
    static const Isolation levels[] = {ISOLATION_READ_COMMITTED, ISOLATION_REPEATABLE_READ};
    for (size_t i = 0; i < COUNT_OF(levels); i++) {
        Connection *rival = first_mixing_client(state, levels[i]);
        int committed = 0;
        for (int64_t key = 0; key < KEYS; key++) {
            const char *outcome = race_an_insert(rival, key);
            bool ok = *outcome == 'o';
            committed += ok;
            assert_true(ok || strstr(outcome, "fail 23505") || strstr(outcome, "fail 40001"));
            assert_contains(run_alone(rival, read_op(key)), ok ? ",[1,2]]" : ",[1]]");
        }
        /* At READ COMMITTED only MERGE fails; a snapshot hides the row from all three. */
        assert_in_range(committed, i ? 0 : KEYS / 2, i ? 0 : KEYS - 1);
    }
}

static void a_write_that_changes_no_row_is_fail(void **state) {
    Connection *client = first_client(state, ISOLATION_SERIALIZABLE);
    must_run(client,
             "CREATE FUNCTION pg_temp.ignore() RETURNS trigger LANGUAGE plpgsql AS "
             "'BEGIN RETURN NULL; END'; CREATE TRIGGER ignore BEFORE INSERT ON {t} FOR EACH "
             "ROW EXECUTE FUNCTION pg_temp.ignore()");
    assert_string_equal(run_alone(client, append_op(1, 1)),
                        "fail row-count: a write changed 0 rows");
    assert_string_equal(run_alone(client, read_op(1)), "ok [\"r\",1,[]]");
}

static void damaged_values_are_kept(void **state) {
    Connection *client = first_client(state, ISOLATION_SERIALIZABLE);
    must_run(client, "INSERT INTO {t} VALUES (1, 1, '7,x,,08'), (2, 2, NULL)");
    assert_string_equal(run_alone(client, read_op(1)), "ok [\"r\",1,[7,\"x\",\"\",\"08\"]]");
    assert_string_equal(run_alone(client, read_op(2)), "ok [\"r\",2,[\"(null)\"]]");
}

static void the_mix_reaches_every_statement_and_access_path(void **state) {
    Connection *client = first_mixing_client(state, ISOLATION_SERIALIZABLE);
    must_run(client, "ANALYZE {t}");
    for (int64_t i = 0; i < 100; i++) {
        assert_starts_with(run_alone(client, append_op(i % 30, i)), "ok");
        assert_starts_with(run_alone(client, read_op(i % 30)), "ok");
    }
    assert_string_equal(query(client, "SELECT count(*) FROM pg_prepared_statements"), "7");
    static const char *const plans[][2] = {
        {"k = $1", "t0_pkey"}, {"sk = $1", "t0_sk"}, {"k + 0 = $1", "Seq Scan"}};
    for (size_t i = 0; i < COUNT_OF(plans); i++) {
        const char *name = query(client, pool_printf(*state,
                                                     "SELECT name FROM pg_prepared_statements "
                                                     "WHERE statement LIKE 'SELECT%% WHERE %s'",
                                                     plans[i][0]));
        const char *explain =
            pool_printf(*state, "EXPLAIN (FORMAT JSON) EXECUTE \"%s\"(1, 0, 0, 0)", name);
        assert_contains(query(client, explain), plans[i][1]);
    }
}

static void a_table_whose_making_was_cut_short_is_finished(void **state) {
    Connection *holder = first_mixing_client(state, ISOLATION_READ_COMMITTED);
    Connection *client = another(holder);
    const char *next = pool_printf(*state, "%s1", ((SqlDatabase *)holder->database)->table_prefix);
    /* The server goes on with the CREATE that the client has given up. */
    must_run(holder, pool_printf(*state, "BEGIN; CREATE TABLE %s ()", next));
    holder->database->options.timeout = 0.1;
    assert_starts_with(run_alone(client, append_op(40, 1)), "fail timeout");
    holder->database->options.timeout = 30;
    must_run(holder, "ROLLBACK");
    await(holder, pool_printf(*state, "SELECT to_regclass('%s') IS NOT NULL", next));
    assert_starts_with(run_alone(holder, append_op(40, 2)), "ok");
    assert_string_equal(
        query(holder, pool_printf(*state, "SELECT to_regclass('%s_sk') IS NULL", next)), "f");
}

static void a_session_that_loses_its_statements_is_taken_for_shared(void **state) {
    Connection *client = first_client(state, ISOLATION_SERIALIZABLE);
    assert_starts_with(run_alone(client, append_op(1, 1)), "ok");
    must_run(client, "DISCARD ALL");
    assert_starts_with(run_alone(client, append_op(1, 2)), "fail 26000");
    assert_starts_with(run_alone(client, append_op(1, 3)), "ok");
    assert_string_equal(run_alone(client, read_op(1)), "ok [\"r\",1,[1,3]]");
    assert_string_equal(query(client, "SELECT count(*) FROM pg_prepared_statements"), "0");
}

static void a_session_that_was_given_up_does_not_keep_the_schema(void **state) {
    Pool *run = pool_new(*state);
    Database *database = open_plain(run, conninfo, ISOLATION_SERIALIZABLE, 30);
    Connection *admin = first_client(state, ISOLATION_SERIALIZABLE);
    Connection *holder = connect_client(*state, database), *bystander = another(holder);
    const char *gone = pool_printf(*state, "SELECT to_regclass('%s0') IS NULL",
                                   ((SqlDatabase *)database)->table_prefix);
    must_run(holder, "BEGIN; INSERT INTO {t} VALUES (1, 1, '1')");
    must_run(bystander, "BEGIN; SELECT 1");
    const char *alive = pool_printf(*state, "SELECT count(*) FROM pg_stat_activity WHERE pid = %s",
                                    query(bystander, "SELECT pg_backend_pid()"));
    pool_free(run);
    assert_string_equal(query(admin, gone), "t");
    assert_string_equal(query(admin, alive), "1");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(answers_to_commit),
        POOLED_TEST(corruption_is_reported_whatever_follows_it),
        POOLED_TEST(corruption_in_a_probe_reaches_the_next_transaction),
        POOLED_TEST(a_missing_table_is_expected_only_on_a_node_that_may_lag),
        POOLED_TEST(commit_of_a_failed_transaction_is_refused),
        POOLED_TEST(a_time_out_is_fail_before_commit_and_info_in_it),
        POOLED_TEST(a_session_lost_before_commit_is_fail),
        POOLED_TEST(every_way_to_write_survives_a_concurrent_insert),
        POOLED_TEST(a_write_that_changes_no_row_is_fail),
        POOLED_TEST(damaged_values_are_kept),
        POOLED_TEST(the_mix_reaches_every_statement_and_access_path),
        POOLED_TEST(a_table_whose_making_was_cut_short_is_finished),
        POOLED_TEST(a_session_that_loses_its_statements_is_taken_for_shared),
        POOLED_TEST(a_session_that_was_given_up_does_not_keep_the_schema),
        POOLED_TEST(a_cancelled_wait_for_a_standby_is_info),
    };
    return cmocka_run_group_tests(tests, set_up, tear_down);
}
