#include "drivers/postgres/local.h"

#include "drivers/throwaway/process.h"
#include "drivers/url.h"
#include "drivers/waiting.h"

#include <glob.h>
#include <inttypes.h>
#include <libpq-fe.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { START_SECONDS = 120, MOST_STANDBYS = 8 };

/* Where distributions keep the server, off the PATH. */
static const char *const SERVER_FOLDERS[] = {"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin",
                                             "/usr/local/pgsql/bin"};

static const char *program_in(Pool *pool, const char *folder, const char *name) {
    return pool_printf(pool, "%s/%s", folder, name);
}

static bool has_server(Pool *pool, const char *folder) {
    return !access(program_in(pool, folder, "initdb"), X_OK) &&
           !access(program_in(pool, folder, "postgres"), X_OK);
}

static void free_matches(void *matches) {
    globfree(matches);
}

static const char *newest_match(Pool *pool, const char *pattern) {
    glob_t *matches = POOL_NEW(pool, glob_t);
    if (glob(pattern, 0, NULL, matches))
        return NULL;
    pool_adopt(pool, free_matches, matches);
    const char *newest = NULL;
    for (char **folder = matches->gl_pathv; *folder; folder++)
        if (has_server(pool, *folder) && (!newest || strverscmp(*folder, newest) > 0))
            newest = *folder;
    return newest;
}

static const char *find_programs(Pool *pool) {
    const char *path = getenv("PATH");
    char *rest = pool_string(pool, path ? path : ""), absolute[PATH_MAX];
    for (const char *folder; (folder = strtok_r(rest, ":", &rest));)
        if (has_server(pool, folder) && realpath(program_in(pool, folder, "initdb"), absolute))
            return pool_printf(pool, "%.*s", (int)(strrchr(absolute, '/') - absolute), absolute);
    for (size_t i = 0; i < COUNT_OF(SERVER_FOLDERS); i++) {
        const char *folder = newest_match(pool, SERVER_FOLDERS[i]);
        if (folder)
            return folder;
    }
    raise_error(ERROR_SYSTEM, "postgres:local needs PostgreSQL's initdb and postgres; install the "
                              "server (Debian: postgresql), or put them on the PATH");
}

static void forget_libpq_environment(void) {
    PQconninfoOption *options = require_memory(PQconndefaults());
    for (const PQconninfoOption *option = options; option->keyword; option++)
        if (option->envvar)
            unsetenv(option->envvar);
    PQconninfoFree(options);
    unsetenv("PGREQUIRESSL");
}

/* The settings that keep the server private come last, so that none of the user's undoes them. */
static void start_server(Pool *pool, const Folder *folder, Strings given, Node *node) {
    Strings arguments = {0};
    VEC_APPEND(pool, arguments, given);
    ADD_ARGUMENTS(
        pool, arguments, "-Ddata", "-k", folder->path, "--port=5432",
        "--listen_addresses=", pool_printf(pool, "--data_directory=%s/data", folder->path),
        "--dynamic_shared_memory_type=mmap", /* not in /dev/shm */
        NULL);
    /* SIGQUIT is the immediate shutdown, which still releases shared memory. */
    node->server = process_start(pool, folder, arguments.items, SIGQUIT);
    node->address = "postgres:local";
    node->target = pool_printf(
        pool, "host=%s port=5432 user=isocheck dbname=postgres connect_timeout=30", folder->path);
    double deadline = clock_seconds() + START_SECONDS;
    while (PQping(node->target) != PQPING_OK)
        if (process_wait(node->server, 0.01) != PROCESS_RUNNING || clock_seconds() > deadline)
            raise_error(ERROR_SYSTEM, "PostgreSQL did not start: %s",
                        process_last_words(pool, folder));
}

typedef struct {
    Pool *pool;
    const Folder *folder;
    const char *server, *setting;
} SettingTrial;

/* With -C, the server reads its settings, prints one and ends. */
static void try_setting(void *argument) {
    const SettingTrial *trial = argument;
    process_run(trial->pool, trial->folder,
                (const char *[]){trial->server, "-Ddata", trial->setting, "-Cport", NULL});
}

/* Adds those that this server knows. The first of `settings` is its program. */
static void add_standby_settings(Pool *pool, const Folder *folder, Strings *settings) {
    static const char *const wanted[] = {
        "--wal_keep_size=1GB", "--wal_keep_segments=64", /* the same, before version 13 */
        "--wal_retrieve_retry_interval=100ms", "--hot_standby_feedback=on",
        /* With no network between them, a standby can keep up so well that no read is stale. */
        "--recovery_min_apply_delay=5ms"};
    for (size_t i = 0; i < COUNT_OF(wanted); i++) {
        Error error;
        if (attempt(try_setting, &(SettingTrial){pool, folder, settings->items[0], wanted[i]},
                    &error))
            VEC_PUSH(pool, *settings, wanted[i]);
        else if (error.kind == ERROR_MEMORY)
            raise_again(&error);
    }
}

/* max_connections is the default, because it sizes the server's table of old transactions, and a
 * case must fail on a server with default settings. Autovacuum would change plans at random, so
 * the catalogs are vacuumed between scripts. The rest keeps the folder small. */
static void add_script_settings(Pool *pool, Strings *settings) {
    ADD_ARGUMENTS(pool, *settings, "--max_connections=100", "--max_prepared_transactions=8",
                  "--autovacuum=off", "--autovacuum_freeze_max_age=10000000",
                  "--autovacuum_multixact_freeze_max_age=1000000", "--full_page_writes=off",
                  "--min_wal_size=32MB", "--max_wal_size=64MB");
}

void postgres_start_local(Pool *pool, Database *database, const char *url) {
    const char *programs = find_programs(pool);
    /* A connection that was given up may linger while its client makes the next. */
    Strings settings = {0};
    ADD_ARGUMENTS(
        pool, settings, program_in(pool, programs, "postgres"),
        pool_printf(pool, "--max_connections=%" PRId64, 4 * database->options.clients + 20),
        "--fsync=off", "--log_min_messages=log", "--log_min_error_statement=panic");
    if (database->options.for_scripts)
        add_script_settings(pool, &settings);
    int64_t standbys = 0;
    Strings given = {0};
    UrlOptions options = url_options(pool, url);
    VEC_EACH (option, options) {
        if (!strcmp(option->name, "standbys"))
            standbys = url_integer(*option, 0, MOST_STANDBYS);
        else
            VEC_PUSH(pool, given, pool_printf(pool, "--%s=%s", option->name, option->value));
    }
    forget_libpq_environment();
    const Folder *folder = folder_make(pool, database->options.for_scripts ? FOLDER_FOR_BUSY_SERVER
                                                                           : FOLDER_FOR_SERVER);
    process_run(pool, folder,
                (const char *[]){program_in(pool, programs, "initdb"), "--pgdata=data",
                                 "--username=isocheck", "--auth=trust", "--no-locale",
                                 "--encoding=UTF8", "--no-sync", NULL});
    if (standbys)
        add_standby_settings(pool, folder, &settings);
    VEC_APPEND(pool, settings, given);
    start_server(pool, folder, settings, database->nodes.items);
    while (standbys--) {
        folder = folder_make(pool, FOLDER_FOR_SERVER);
        process_run(pool, folder,
                    (const char *[]){program_in(pool, programs, "pg_basebackup"), "--pgdata=data",
                                     "--no-sync", "--write-recovery-conf", "--checkpoint=fast",
                                     "--dbname", database->nodes.items->target, NULL});
        start_server(pool, folder, settings, database_add_node(pool, database, NODE_REPLICA));
    }
}
