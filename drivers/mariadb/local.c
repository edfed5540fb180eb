#include "drivers/mariadb/wire.h"
#include "drivers/throwaway/process.h"
#include "drivers/url.h"
#include "drivers/waiting.h"

#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

enum { START_SECONDS = 120 };

static const char *find_program(Pool *pool, const char *name) {
    const char *path = getenv("PATH");
    char *rest = pool_printf(pool, "%s:/usr/sbin:/usr/libexec:/usr/bin", path ? path : "");
    for (const char *folder; (folder = strtok_r(rest, ":", &rest));) {
        const char *program = pool_printf(pool, "%s/%s", folder, name);
        if (*folder == '/' && !access(program, X_OK))
            return program;
    }
    raise_error(
        ERROR_SYSTEM,
        "mariadb:local needs %s; install it (Debian: mariadb-server), or put it on the PATH", name);
}

/* Scripts make and drop tables all the time. In the system tablespace that touches no file of
 * InnoDB's, and the pages are used again. Nothing has to survive a crash. */
static void add_script_settings(Pool *pool, Strings *arguments) {
    ADD_ARGUMENTS(pool, *arguments, "--max-connections=151", "--innodb-file-per-table=0",
                  "--innodb-flush-log-at-trx-commit=0", "--innodb-flush-method=nosync",
                  "--innodb-doublewrite=0", "--sync-frm=0", "--loose-debug-no-sync");
}

/* Stored routines and statistics live in the system database. The installer hands the options that
 * it does not know to the server. */
static void install_system_database(Pool *pool, const Folder *folder, Strings settings) {
    Strings arguments = {0};
    VEC_PUSH(pool, arguments, find_program(pool, "mariadb-install-db"));
    for (size_t i = 1; i < settings.count; i++)
        VEC_PUSH(pool, arguments, settings.items[i]);
    ADD_ARGUMENTS(pool, arguments, pool_printf(pool, "--datadir=%s", folder->path),
                  pool_printf(pool, "--tmpdir=%s", folder->path), "--skip-test-db",
                  "--skip-name-resolve", NULL);
    process_run(pool, folder, arguments.items);
}

typedef struct {
    Pool *pool;
    Database *database;
    const Node *node;
} Probe;

static void connect_once(void *argument) {
    const Probe *probe = argument;
    maria_connect(probe->pool, probe->database, probe->node);
}

/* Without grant tables the server needs no system database. Only the folder's owner can reach its
 * socket. */
void maria_start_local(Pool *pool, Database *database, Node *node, const char *url) {
    const char *server = find_program(pool, "mariadbd");
    UrlOptions options = url_options(pool, url);
    const Folder *folder = folder_make(pool, database->options.for_scripts ? FOLDER_FOR_BUSY_SERVER
                                                                           : FOLDER_FOR_SERVER);
    MariaAddress *address =
        POOL_MAKE(pool, MariaAddress, .socket = pool_printf(pool, "%s/socket", folder->path),
                  .user = "isocheck", .password = "");
    Strings arguments = {0};
    ADD_ARGUMENTS(
        pool, arguments, server, "--no-defaults", "--innodb-log-file-size=16M",
        "--innodb-buffer-pool-size=64M", "--innodb-flush-log-at-trx-commit=2",
        "--innodb-use-native-aio=0", "--innodb-stats-persistent=0",
        pool_printf(pool, "--max-connections=%" PRId64, 4 * database->options.clients + 20));
    if (database->options.for_scripts)
        add_script_settings(pool, &arguments);

    VEC_EACH (option, options)
        VEC_PUSH(pool, arguments, pool_printf(pool, "--%s=%s", option->name, option->value));
    if (database->options.for_scripts)
        install_system_database(pool, folder, arguments);
    ADD_ARGUMENTS(pool, arguments, "--skip-grant-tables", "--skip-networking",
                  pool_printf(pool, "--datadir=%s", folder->path),
                  pool_printf(pool, "--tmpdir=%s", folder->path),
                  pool_printf(pool, "--socket=%s", address->socket), NULL);
    /* InnoDB cannot recover from a crash until its new files have seen one clean shutdown. */
    VEC_LAST(arguments) = "--bootstrap";
    VEC_PUSH(pool, arguments, NULL);
    if (!database->options.for_scripts)
        process_run(pool, folder, arguments.items);
    arguments.items[arguments.count - 2] = NULL;
    node->detail = address;
    node->address = "mariadb:local";
    node->server = process_start(pool, folder, arguments.items, SIGKILL);
    Error error;
    for (double deadline = clock_seconds() + START_SECONDS;;) {
        Probe probe = {pool_new(pool), database, node};
        bool answers = attempt(connect_once, &probe, &error);
        pool_free(probe.pool);
        if (answers)
            return;
        if (process_wait(node->server, 0.02) != PROCESS_RUNNING || clock_seconds() > deadline)
            raise_error(ERROR_SYSTEM, "MariaDB did not start: %s",
                        process_last_words(pool, folder));
    }
}
