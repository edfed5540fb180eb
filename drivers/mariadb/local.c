#include "drivers/mariadb/wire.h"
#include "drivers/throwaway/process.h"
#include "drivers/url.h"
#include "drivers/waiting.h"
#include "histories/base/error.h"

#include <inttypes.h>
#include <signal.h>
#include <unistd.h>

enum { START_SECONDS = 120 };

static const char *find_server(Pool *pool) {
    const char *path = getenv("PATH");
    char *rest = pool_printf(pool, "%s:/usr/sbin:/usr/libexec", path ? path : "");
    for (const char *folder; (folder = strtok_r(rest, ":", &rest));) {
        const char *program = pool_printf(pool, "%s/mariadbd", folder);
        if (*folder == '/' && !access(program, X_OK))
            return program;
    }
    raise_error(
        ERROR_SYSTEM,
        "mariadb:local needs mariadbd; install it (Debian: mariadb-server), or put it on the PATH");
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
    const char *server = find_server(pool);
    UrlOptions options = url_options(pool, url);
    const Folder *folder = folder_make(pool, FOLDER_FOR_SERVER);
    MariaAddress *address = POOL_NEW(pool, MariaAddress);
    *address = (MariaAddress){
        .socket = pool_printf(pool, "%s/socket", folder->path), .user = "isocheck", .password = ""};
    const char *first[] = {
        server,
        "--no-defaults",
        "--innodb-log-file-size=16M",
        "--innodb-buffer-pool-size=64M",
        "--innodb-flush-log-at-trx-commit=2",
        "--innodb-use-native-aio=0",
        "--innodb-stats-persistent=0",
        pool_printf(pool, "--max-connections=%" PRId64, 4 * database->options.clients + 20)};
    const char *last[] = {"--skip-grant-tables",
                          "--skip-networking",
                          pool_printf(pool, "--datadir=%s", folder->path),
                          pool_printf(pool, "--tmpdir=%s", folder->path),
                          pool_printf(pool, "--socket=%s", address->socket),
                          NULL};
    Strings arguments = {0};
    for (size_t i = 0; i < COUNT_OF(first); i++)
        VEC_PUSH(pool, arguments, first[i]);
    VEC_EACH (option, options)
        VEC_PUSH(pool, arguments, pool_printf(pool, "--%s=%s", option->name, option->value));
    for (size_t i = 0; i < COUNT_OF(last); i++)
        VEC_PUSH(pool, arguments, last[i]);
    /* InnoDB cannot recover from a crash until its new files have seen one clean shutdown. */
    VEC_LAST(arguments) = "--bootstrap";
    VEC_PUSH(pool, arguments, NULL);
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
