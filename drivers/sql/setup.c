/* Many servers speak PostgreSQL's or MySQL's protocol, and claim a version of it, without having
 * all of its features. And anyone may write a form. So every form is tried before it is used.
 *
 * A form that was asked for may bring a trigger that spoils the others. Each is therefore tried on
 * a table of its own, and then all on one. The default mix makes nothing but indexes, and is tried
 * on table 0, which is faster, unless the engine may lack even those. */
#include "drivers/sql/trial.h"

void sql_database_init(Pool *pool, SqlDatabase *database, const Dialect *dialect) {
    database->dialect = dialect;
    database->rows_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    database->trial_table = FIRST_TRIAL_TABLE;
    /* A pool frees its newest first, and the clean-up needs what is added to the mix later. */
    database->mix = mix_new(pool_new(pool), &database->base, dialect->value_as_text);
}

/* Returns whether the form may be used. */
static bool judge(SqlDatabase *database, Way *way, TrialOutcome outcome, const char *why) {
    if (outcome == TRIAL_PASSED || (outcome == TRIAL_DISTURBED && database->mix->is_default))
        return true;
    const char *name = way->form->name;
    way->trouble = pool_printf(
        database->mix->maker.pool,
        outcome == TRIAL_WRONG ? "with no concurrency, %s" : "the server refuses it: %s", why);
    /* Results have always spelled this one as SQL does. */
    json_put(database->base.settings, strcmp(name, "merge") ? name : "MERGE",
             json_string(outcome == TRIAL_WRONG ? "wrong" : "refused"));
    /* The default mix does as well without an upsert or MERGE, which many servers lack. */
    if (!way->is_asked_for && (outcome == TRIAL_WRONG || way->form->effect != DOES_PUT))
        warn("the form %s is left out: %s", name, way->trouble);
    return false;
}

static bool passes(SqlConnection *connection, Way *way, uint32_t table) {
    const char *why = "";
    TrialOutcome outcome = try_way(connection, way, table, &why);
    return judge(sql_database(connection), way, outcome, why);
}

static void drop_trial_table(SqlConnection *connection) {
    connection_require(&connection->base, sql_drop_trial_table(connection));
}

/* In place of the last one. */
static bool make_trial_table(SqlConnection *connection, const Layout *layout) {
    SqlDatabase *database = sql_database(connection);
    drop_trial_table(connection);
    database->trial_layout = layout;
    database->trial_table++;
    VEC_EACH (setup, layout->setups) {
        if (!sql_define(connection, *setup, database->trial_table)) {
            sql_class_of_failure(connection);
            return false;
        }
    }
    return true;
}

static bool passes_alone(SqlConnection *connection, Way *schema, Way *way) {
    SqlDatabase *database = sql_database(connection);
    if (!make_trial_table(connection,
                          mix_layout_for(database->mix, schema, way == schema ? NULL : way)))
        return judge(database, way, TRIAL_REFUSED, text_string(&connection->base.error));
    return passes(connection, way, database->trial_table);
}

typedef enum { ON_TABLE_ZERO, ALONE, TOGETHER } Venue;

static void make_first_table(SqlConnection *connection) {
    connection_require(&connection->base, sql_make_tables(connection, 0));
}

/* A form that fails may bring in another, so this goes on until all that are in use have passed.
 * Returns what no form is left to do, or NULL. */
static const char *try_layout(SqlConnection *connection, Layout *layout, Venue venue) {
    SqlDatabase *database = sql_database(connection);
    Pool *pool = database->mix->maker.pool;
    Ways passed = {0};
    for (size_t failures = SIZE_MAX; failures != layout->failed.count;) {
        failures = layout->failed.count;
        const char *task = mix_assign(database->mix, layout);
        if (task)
            return task;
        if (venue == ON_TABLE_ZERO)
            make_first_table(connection);
        if (venue == TOGETHER && !make_trial_table(connection, layout))
            raise_error(ERROR_INPUT, "the set-ups of the chosen forms do not go together: %s",
                        text_string(&connection->base.error));
        VEC_EACH (way, layout->in_use) {
            if (VEC_HAS(passed, *way))
                continue;
            bool is_good = venue == ALONE ? passes_alone(connection, layout->schema, *way)
                                          : passes(connection, *way,
                                                   venue == TOGETHER ? database->trial_table : 0);
            Ways *list = is_good ? &passed : &layout->failed;
            VEC_PUSH(pool, *list, *way);
        }
    }
    return NULL;
}

static void add_layout(SqlConnection *connection, Way *schema) {
    Mix *mix = sql_database(connection)->mix;
    bool is_trusted = mix->is_default && !sql_database(connection)->dialect->has_unknown_errors;
    if (schema->trouble || !mix_meets_needs(mix, schema, NULL) ||
        (!is_trusted && !passes_alone(connection, schema, schema)))
        return;
    Layout *layout = mix_layout_for(mix, schema, NULL);
    VEC_PUSH(mix->maker.pool, mix->layouts, layout);
    const char *task = try_layout(connection, layout, is_trusted ? ON_TABLE_ZERO : ALONE);
    if (!task && !mix->is_default)
        task = try_layout(connection, layout, TOGETHER);
    if (!task)
        return;
    schema->trouble = pool_printf(mix->maker.pool, "no form is left to %s", task);
    mix->layouts.count--;
}

static void add_layouts(SqlConnection *connection) {
    const SqlDatabase *database = sql_database(connection);
    const Mix *mix = database->mix;
    VEC_EACH (way, mix->all)
        if ((*way)->form->kind == FORM_SCHEMA && (*way)->is_asked_for)
            add_layout(connection, *way);
    if (mix->layouts.count &&
        forms_are_limited(&mix->forms, &database->base.options.forms, FORM_SCHEMA))
        return;
    Way **usual =
        VEC_FIND(way, mix->all, (*way)->form->kind == FORM_SCHEMA && !(*way)->is_asked_for);
    if (usual)
        add_layout(connection, *usual);
}

static void add_modes_and_settings(SqlConnection *connection) {
    Mix *mix = sql_database(connection)->mix;
    VEC_EACH (each, mix->all) {
        Way *way = *each;
        FormKind kind = way->form->kind;
        Ways *list = kind == FORM_MODE ? &mix->modes : &mix->settings;
        if ((kind == FORM_MODE || kind == FORM_SETTING) && way->is_asked_for && !way->trouble &&
            mix_meets_needs(mix, way, NULL) &&
            passes_alone(connection, mix->layouts.items[0]->schema, way))
            VEC_PUSH(mix->maker.pool, *list, way);
    }
}

static bool is_in_use(const Mix *mix, const Way *way) {
    return VEC_ANY(layout, mix->layouts,
                   (*layout)->schema == way || VEC_HAS((*layout)->in_use, way)) ||
           VEC_HAS(mix->modes, way) || VEC_HAS(mix->settings, way);
}

static bool is_left_out(const Mix *mix, const Way *way) {
    return way->is_asked_for && way->trouble && !is_in_use(mix, way);
}

/* One warning for each reason. */
static void report_left_out(Pool *pool, const Mix *mix) {
    Strings reasons = {0};
    VEC_EACH (way, mix->all)
        if (is_left_out(mix, *way) && !has_word(reasons, (*way)->trouble))
            VEC_PUSH(pool, reasons, (*way)->trouble);
    VEC_EACH (reason, reasons) {
        Text names = {.pool = pool};
        size_t count = 0;
        VEC_EACH (way, mix->all)
            if (is_left_out(mix, *way) && !strcmp((*way)->trouble, *reason))
                text_printf(&names, "%s%s", count++ ? ", " : "", (*way)->form->name);
        warn(count > 1 ? "the forms %s are left out: %s" : "the form %s is left out: %s",
             names.items, *reason);
    }
}

/* A run that passed without any of the named forms would be taken for a test of them. */
static void require_usable(const SqlDatabase *database) {
    const Mix *mix = database->mix;
    const char *only = database->base.options.forms.only, *lack = "no schema is left";
    bool has_named =
        VEC_ANY(way, mix->all, form_is_named(only, (*way)->form) && is_in_use(mix, *way));
    VEC_EACH (way, mix->all)
        if ((*way)->form->kind == FORM_SCHEMA && (*way)->trouble)
            lack = (*way)->trouble;
    if (!mix->layouts.count)
        raise_error(ERROR_INPUT, "the run cannot start: %s", lack);
    if (only && !has_named)
        raise_error(ERROR_INPUT, "this run can use none of the forms that --only names");
}

void sql_set_up(SqlConnection *connection) {
    SqlDatabase *database = sql_database(connection);
    const Mix *mix = database->mix;
    add_layouts(connection);
    if (mix->layouts.count)
        add_modes_and_settings(connection);
    drop_trial_table(connection);
    report_left_out(connection->base.pool, mix);
    require_usable(database);
    make_first_table(connection);
    map_clear(&database->row_of_value);
    VEC_EACH (way, mix->all)
        database->tracks_rows |= has_role(*way, ROLE_EQUAL) && (*way)->form->answer != GIVES_ROWS &&
                                 is_in_use(mix, *way);
    if (database->base.options.store == STORE_ROWS)
        return;
    database->has_savepoints = try_savepoints(connection);
    if (!database->has_savepoints)
        json_put(database->base.settings, "SAVEPOINT", json_string("refused"));
}

json_t *sql_forms_sent(Pool *pool, const Database *database) {
    const SqlDatabase *sql = (const SqlDatabase *)database;
    const Mix *mix = sql->mix;
    for (uint32_t table = 0; table < LESSER(sql->tables_made, mix->layouts.count); table++)
        mix_layout_of(mix, table)->schema->was_sent = true;
    json_t *names = json_pooled(pool, json_array());
    Text unsent = {.pool = pool};
    VEC_EACH (way, mix->all)
        if ((*way)->was_sent)
            json_push(names, json_string((*way)->form->name));
        else if ((*way)->is_asked_for && !is_left_out(mix, *way))
            text_printf(&unsent, "%s%s", unsent.count ? ", " : "", (*way)->form->name);
    if (unsent.count)
        warn("this run had no occasion to send %s", unsent.items);
    return names;
}
