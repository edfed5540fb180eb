#include "drivers/postgres/local.h"

#include "drivers/throwaway/process.h"
#include "drivers/waiting.h"
#include "histories/base/error.h"
#include "histories/base/text.h"

#include <glob.h>
#include <inttypes.h>
#include <libpq-fe.h>
#include <limits.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

enum { START_SECONDS = 120 };

/* Where distributions keep the server, off the PATH. */
static const char *const SERVER_FOLDERS[] = {"/usr/lib/postgresql/*/bin", "/usr/pgsql-*/bin",
                                             "/usr/local/pgsql/bin"};

static const char *program_in(Pool *pool, const char *folder, const char *name) {
    Text path = {.pool = pool};
    text_printf(&path, "%s/%s", folder, name);
    return path.items;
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
        if (has_server(pool, folder) && realpath(folder, absolute))
            return pool_string(pool, absolute);
    for (size_t i = 0; i < COUNT_OF(SERVER_FOLDERS); i++) {
        const char *folder = newest_match(pool, SERVER_FOLDERS[i]);
        if (folder)
            return folder;
    }
    raise_error(ERROR_SYSTEM, "postgres:local needs PostgreSQL's initdb and postgres; install the "
                              "server (Debian: postgresql), or put them on the PATH");
}

static void forget_libpq_environment(void) {
    PQconninfoOption *options = PQconndefaults();
    if (!options)
        raise_out_of_memory();
    for (const PQconninfoOption *option = options; option->keyword; option++)
        if (option->envvar)
            unsetenv(option->envvar);
    PQconninfoFree(options);
    unsetenv("PGREQUIRESSL");
}

static void make_cluster(Pool *pool, const Folder *folder, const char *programs) {
    const char *arguments[] = {program_in(pool, programs, "initdb"),
                               "--pgdata=data",
                               "--username=isocheck",
                               "--auth=trust",
                               "--no-locale",
                               "--encoding=UTF8",
                               "--no-sync",
                               NULL};
    Process *initdb = process_start(pool, folder, arguments, SIGTERM);
    double deadline = clock_seconds() + START_SECONDS;
    while (process_wait(initdb, 1) == PROCESS_RUNNING && clock_seconds() < deadline)
        continue;
    if (process_wait(initdb, 0) != PROCESS_SUCCEEDED)
        raise_error(ERROR_SYSTEM, "initdb failed: %s", process_last_words(pool, folder));
}

static Process *start_server(Pool *pool, const Folder *folder, const char *programs,
                             int64_t clients) {
    Text connections = {.pool = pool};
    /* A connection that was given up may linger while its client makes the next. */
    text_printf(&connections, "--max_connections=%" PRId64, 2 * clients + 20);
    const char *arguments[] = {program_in(pool, programs, "postgres"),
                               "-Ddata",
                               "-k",
                               folder->path,
                               "--port=5432",
                               "--listen_addresses=",
                               connections.items,
                               "--fsync=off",
                               "--dynamic_shared_memory_type=mmap", /* not in /dev/shm */
                               "--log_min_messages=fatal",
                               "--log_min_error_statement=panic",
                               NULL};
    /* SIGQUIT is the immediate shutdown, which still releases shared memory. */
    return process_start(pool, folder, arguments, SIGQUIT);
}

const char *postgres_start_local(Pool *pool, int64_t clients) {
    const char *programs = find_programs(pool);
    forget_libpq_environment();
    const Folder *folder = folder_make(pool, FOLDER_FOR_SERVER);
    make_cluster(pool, folder, programs);
    Process *server = start_server(pool, folder, programs, clients);
    Text conninfo = {.pool = pool};
    text_printf(&conninfo, "host=%s port=5432 user=isocheck dbname=postgres connect_timeout=30",
                folder->path);
    double deadline = clock_seconds() + START_SECONDS;
    while (PQping(conninfo.items) != PQPING_OK)
        if (process_wait(server, 0.01) != PROCESS_RUNNING || clock_seconds() > deadline)
            raise_error(ERROR_SYSTEM, "PostgreSQL did not start: %s",
                        process_last_words(pool, folder));
    return conninfo.items;
}
