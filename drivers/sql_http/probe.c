#include "drivers/sql_http/probe.h"

/* A healthy engine may fail a statement now and then, but a refusal comes every time. */
enum { TRIES = 3 };

static const char *const PLAIN_BEGINS[] = {"BEGIN", "START TRANSACTION", "BEGIN TRANSACTION", NULL};
/* PostgreSQL takes the second of these, and the last of the next, without any effect. So the order
 * matters. */
static const char *const SESSION_LEVELS[] = {
    "SET SESSION CHARACTERISTICS AS TRANSACTION ISOLATION LEVEL {level}",
    "SET SESSION TRANSACTION ISOLATION LEVEL {level}", NULL};
static const char *const BEGINS[] = {"BEGIN ISOLATION LEVEL {level}",
                                     "START TRANSACTION ISOLATION LEVEL {level}",
                                     "{begin}; SET TRANSACTION ISOLATION LEVEL {level}",
                                     "SET TRANSACTION ISOLATION LEVEL {level}; {begin}", NULL};

typedef struct {
    Pool *pool;
    SqlAdapter *adapter;
    Session *session;
    const char *table;
    Isolation isolation;
} Probe;

static const char *spell(const Probe *probe, const char *template) {
    const char *begin = probe->adapter->habits.plain_begin;
    Text sql = {.pool = probe->adapter->pool};
    form_expand(&sql, template,
                (Binding[]){{"t", probe->table},
                            {"level", sql_isolation(probe->isolation)},
                            {"begin", begin ? begin : ""},
                            {"value", "'2'"},
                            {0}});
    return sql.items;
}

static Reply ask(const Probe *probe, const char *template) {
    Reply reply = session_run(probe->pool, probe->session, spell(probe, template));
    connection_tolerate(&probe->session->sql.base, true);
    return reply;
}

/* On a session that is then closed, whatever the SQL has left open. */
static Reply ask_apart(const Probe *probe, const char *template) {
    for (int tries = 1;; tries++) {
        Reply reply = ask(probe, template);
        if (!session_close(probe->session))
            raise_error(ERROR_SYSTEM,
                        "the adapter at %s must answer POST /close with status 200: %s",
                        probe->session->sql.base.node->address,
                        text_string(&probe->session->http->base.error));
        if (!reply.is_conflict || tries == TRIES)
            return reply;
    }
}

static _Noreturn void complain(const Probe *probe, const char *what) {
    raise_error(ERROR_SYSTEM, "the adapter at %s %s", probe->session->sql.base.node->address, what);
}

static Reply must(const Probe *probe, const char *template) {
    Reply reply = ask_apart(probe, template);
    if (reply.code)
        complain(probe, pool_printf(probe->pool, "refuses %s: %s", spell(probe, template),
                                    error_text(probe->pool, &reply)));
    return reply;
}

/* The first that the engine takes, or NULL. */
static const char *first_taken(const Probe *probe, const char *const *templates) {
    while (*templates && ask_apart(probe, *templates).code)
        templates++;
    return *templates ? spell(probe, *templates) : NULL;
}

static void probe_level(Probe *probe) {
    Habits *habits = &probe->adapter->habits;
    habits->begin = habits->plain_begin = first_taken(probe, PLAIN_BEGINS);
    if (!habits->begin)
        complain(probe, pool_printf(probe->pool, "refuses BEGIN in every spelling: %s",
                                    text_string(&probe->session->sql.base.error)));
    if (!strcmp(probe->adapter->syntax->name, "sqlite"))
        return;
    habits->session_level = first_taken(probe, SESSION_LEVELS);
    const char *begin = first_taken(probe, BEGINS);
    if (!begin && habits->session_level)
        begin = pool_printf(probe->adapter->pool, "%s; %s", habits->session_level, habits->begin);
    habits->has_levels = begin;
    if (begin) {
        habits->begin = begin;
        return;
    }
    Probe other = *probe;
    for (other.isolation = 0; other.isolation < ISOLATION_COUNT; other.isolation++) {
        for (const char *const *each = BEGINS; *each && !habits->level_refusal; each++) {
            if (other.isolation == probe->isolation || ask_apart(&other, *each).code)
                continue;
            Reply refusal = ask_apart(probe, *each);
            habits->level_refusal =
                pool_string(probe->adapter->pool, refusal.code ? refusal.message : "at times");
        }
    }
}

static void expect_count(const Probe *probe, const char *template, int64_t wanted,
                         const char *rule) {
    int64_t count = must(probe, template).count;
    if (count != wanted)
        complain(probe, pool_printf(probe->pool, "%s; it gave %s instead of %s for %s", rule,
                                    sql_digits(count).text, sql_digits(wanted).text,
                                    spell(probe, template)));
}

static void probe_rows(const Probe *probe) {
    static const char COUNTS[] = "must say in `count` how many rows a statement changed",
                      READ[] = "SELECT k FROM {t}";
    expect_count(probe, "INSERT INTO {t} (k, val) VALUES (1, 1)", 1, COUNTS);
    expect_count(probe, READ, 1,
                 "must commit a statement that no BEGIN precedes, on a database that all sessions "
                 "share, and return a query's `rows`");
    expect_count(probe, "UPDATE {t} SET val = 2 WHERE k = 1; UPDATE {t} SET val = 3 WHERE k = 2", 0,
                 COUNTS);
    must(probe, "{begin}; INSERT INTO {t} (k, val) VALUES (2, 2); ROLLBACK");
    expect_count(probe, READ, 1, "must leave it to isocheck to commit, but ROLLBACK left a row");
    must(probe, "{begin}; INSERT INTO {t} (k, val) VALUES (2, 2)");
    expect_count(probe, READ, 1, "must roll back at /close, but that left a row");
}

static void probe_duplicates(const Probe *probe) {
    Habits *habits = &probe->adapter->habits;
    Session *session = probe->session;
    if (!ask(probe, "{begin}; INSERT INTO {t} (k, val) VALUES (2, 2)").code) {
        Reply error = ask(probe, "INSERT INTO {t} (k, val) VALUES (1, 1)");
        if (error.code && !error.is_conflict && strcmp(error.code, ADAPTER_CODE) != 0) {
            habits->duplicate_code = pool_string(probe->adapter->pool, error.code);
            session->state = SESSION_IN_TRANSACTION;
            habits->survives_duplicates = ask(probe, "SELECT k FROM {t}").count == 2;
        }
    }
    session_close(session);
}

static void drop_table(Pool *pool, void *argument) {
    Probe probe = *(Probe *)argument;
    Database *database = &probe.adapter->sql.base;
    probe.pool = pool;
    probe.session = session_new(pool, database, database->nodes.items);
    must(&probe, "DROP TABLE {t}");
}

/* The table goes with the pool. */
static bool make_table(Pool *pool, Probe *probe, const char *integer, const char *type) {
    probe->table = pool_printf(pool, "%s_probe", sql_unique_name(pool));
    if (ask_apart(probe,
                  pool_printf(pool, "CREATE TABLE {t} (k %s PRIMARY KEY, val %s)", integer, type))
            .code)
        return false;
    drop_with_pool(pool, probe->table, drop_table, pool_copy(pool, probe, 1, sizeof *probe));
    return true;
}

/* An engine may take an operator for something else: to MySQL, || is OR. */
static bool appends(const Probe *probe, const char *expression) {
    Reply reply =
        ask_apart(probe, pool_printf(probe->pool,
                                     "DELETE FROM {t}; INSERT INTO {t} (k, val) VALUES (1, '1'); "
                                     "UPDATE {t} SET val = %s WHERE k = 1; SELECT val FROM {t}",
                                     expression));
    return reply.cells.count == 1 && reply.cells.items[0] && !strcmp(reply.cells.items[0], "1,2");
}

static void probe_lists(Probe *probe, const Forms *forms) {
    FormChoice *choice = &probe->adapter->sql.base.options.forms;
    const char *types[] = {forms->text, "VARCHAR", "VARCHAR(4000)"},
               *expressions[] = {forms->append, "CONCAT(val, ',', {value})",
                                 "CONCAT(CONCAT(val, ','), {value})", "val + ',' + {value}"};
    for (size_t i = 0; i < COUNT_OF(types) && !choice->text; i++)
        if (make_table(probe->pool, probe, forms->integer, types[i]))
            choice->text = pool_string(probe->adapter->pool, types[i]);
    for (size_t i = 0; i < COUNT_OF(expressions) && choice->text && !choice->append; i++)
        if (appends(probe, expressions[i]))
            choice->append = pool_string(probe->adapter->pool, expressions[i]);
    if (!choice->append)
        complain(probe, "takes no known way to store and join strings, which lists need; give one "
                        "in the section [dialect] of --forms, or use --workload rw-register");
}

void probe_engine(Pool *pool, SqlAdapter *adapter) {
    Database *database = &adapter->sql.base;
    Pool *brief = pool_new(pool);
    Forms forms = forms_load(brief, adapter->syntax->name, &database->options.forms);
    Probe probe = {brief, adapter, session_new(brief, database, database->nodes.items), "",
                   database->options.isolation};
    probe_level(&probe);
    if (!make_table(brief, &probe, forms.integer, forms.integer))
        complain(&probe, pool_printf(brief, "refuses CREATE TABLE with a primary key: %s",
                                     text_string(&probe.session->sql.base.error)));
    /* Newer than the table, so that it is closed first, and its locks are gone. */
    probe.session = session_new(brief, database, database->nodes.items);
    probe_rows(&probe);
    probe_duplicates(&probe);
    adapter->habits.has_if_exists = !ask_apart(&probe, "DROP TABLE IF EXISTS {t}_none").code;
    if (!database->options.for_scripts && database->options.store == STORE_LISTS)
        probe_lists(&probe, &forms);
    pool_free(brief);
}

void require_level(Session *session) {
    const SqlAdapter *adapter = adapter_of(session);
    static atomic_bool has_warned;
    if (adapter->habits.level_refusal) {
        connection_fail(&session->sql.base, ADAPTER_CODE, adapter->habits.level_refusal);
        connection_refuse_level(&session->sql.base);
    }
    if (!adapter->habits.has_levels && strcmp(adapter->syntax->name, "sqlite") != 0 &&
        !atomic_exchange(&has_warned, true))
        warn("the engine takes no ISOLATION LEVEL, so every transaction runs at its default");
}
