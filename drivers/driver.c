#include "drivers/driver.h"

#include <stdio.h>
#include <sys/socket.h>

extern const Driver sqlite_driver, postgres_driver, mariadb_driver, http_driver, sim_driver;

static const Driver *const drivers[] = {&sqlite_driver, &postgres_driver,
#ifdef ISOCHECK_MARIADB
                                        &mariadb_driver,
#endif
                                        &http_driver, &sim_driver};

/* Clients hold pointers to nodes, and clean-up reads them last, so they never move. */
enum { MOST_NODES = 64 };
static const double COMMIT_CUT_CHANCE = 0.05, OTHER_CUT_CHANCE = 0.005;
static const char LEVEL_REFUSAL[] = "the server refuses the isolation level";

bool is_read_only(const Transaction *transaction) {
    for (size_t i = 0; i < transaction->op_count; i++)
        if (kind_writes(transaction->ops[i].kind))
            return false;
    return true;
}

bool settle_op(Transaction *transaction, size_t at) {
    MicroOp *ops = transaction->ops, *op = &ops[at];
    if (op->kind == OP_WHEN && at && (int64_t)(ops[at - 1].element_count / 2) > op->amount)
        transaction->op_count = at + 1;
    if (op->kind == OP_ADJUST_BALANCE) {
        int64_t account = OPENING_ACCOUNT;
        for (const MicroOp *read = ops; read < op; read++)
            if (read->kind == OP_READ && read->key.integer == op->key.integer &&
                read->value.kind == SCALAR_INTEGER)
                account = read->value.integer;
        account = account_adjusted(account, op->amount, op->value.integer);
        *op = (MicroOp){OP_WRITE, op->key, .value = scalar_integer(account)};
    }
    return op->kind != OP_WHEN;
}

const char *isolation_name(size_t isolation) {
    static const char *const names[ISOLATION_COUNT] = {"read-uncommitted", "read-committed",
                                                       "repeatable-read", "serializable"};
    return isolation < ISOLATION_COUNT ? names[isolation] : NULL;
}

const Driver *driver_for(Pool *pool, const char *url) {
    Text forms = {.pool = pool};
    for (size_t i = 0; i < COUNT_OF(drivers); i++) {
        if (drivers[i]->accepts(url))
            return drivers[i];
        text_printf(&forms, "%s%s", i ? "; " : "", drivers[i]->forms);
    }
    /* The URL is not repeated, as it may hold a password. */
    raise_error(ERROR_INPUT, "--db names no known kind of database; use %s", forms.items);
}

typedef struct {
    Pool *pool;
    const char *url;
    const DatabaseOptions *options;
    Database *database;
} Opening;

static void open_first_node(void *argument) {
    Opening *opening = argument;
    const Driver *driver = driver_for(opening->pool, opening->url);
    opening->database = driver->open(opening->pool, opening->url, opening->options);
}

static void join_last_node(void *argument) {
    const Opening *opening = argument;
    Database *database = opening->database;
    database->driver->join(opening->pool, database, &VEC_LAST(database->nodes));
}

/* Until there is a connection, errors do not pass through connection_fail. */
static void open_discreetly(void (*work)(void *), Opening *opening) {
    Secrets *secrets = opening->options->secrets;
    secrets_add_address(secrets, opening->url);
    Error error;
    if (attempt(work, opening, &error))
        return;
    if (error.kind == ERROR_MEMORY || is_level_refusal(&error))
        raise_again(&error);
    Text message = {.pool = opening->pool};
    secrets_hide(secrets, &message, error.message);
    raise_error(error.kind, "%s", text_string(&message));
}

Database *database_open(Pool *pool, const char *url, const DatabaseOptions *options) {
    DatabaseOptions patient = *options;
    patient.timeout = GREATER(options->timeout, LEAST_SETUP_SECONDS);
    patient.secrets = secrets_new(pool);
    if (options->proxy)
        secrets_add_address(patient.secrets, options->proxy);
    VEC_EACH (header, options->headers)
        secrets_add_header(patient.secrets, *header);
    Opening opening = {pool, url, .options = &patient};
    open_discreetly(open_first_node, &opening);
    opening.database->options.timeout = options->timeout;
    return opening.database;
}

bool is_level_refusal(const Error *error) {
    return !strncmp(error->message, LEVEL_REFUSAL, strlen(LEVEL_REFUSAL));
}

Node *database_add_node(Pool *pool, Database *database, bool is_replica) {
    if (database->nodes.count == MOST_NODES)
        raise_error(ERROR_INPUT, "a run takes at most %d nodes", MOST_NODES);
    unsigned number = 1;
    VEC_EACH (node, database->nodes)
        number += node->is_replica == is_replica;
    VEC_PUSH(pool, database->nodes,
             (Node){pool_printf(pool, "%s%u", is_replica ? "replica" : "n", number),
                    .is_replica = is_replica});
    return &VEC_LAST(database->nodes);
}

void database_join(Pool *pool, Database *database, const char *url, bool is_replica) {
    if (!database->driver->join || driver_for(pool, url) != database->driver ||
        database->nodes.items->server || !(strstr(url, "://") || strchr(url, '=')) ||
        strstr(url, ":local?"))
        raise_error(
            ERROR_INPUT,
            "a further --db or --replica must be another server of the same running database");
    Node *node = database_add_node(pool, database, is_replica);
    node->target = url;
    open_discreetly(join_last_node, &(Opening){pool, url, &database->options, database});
}

Connection *database_connect_to(Pool *pool, Database *database, const Node *node, Random *random) {
    Connection *connection = database->driver->connect(pool, database, node);
    connection->random = random;
    return connection;
}

Connection *database_connect(Pool *pool, Database *database, Random *random) {
    return database_connect_to(pool, database, database->nodes.items, random);
}

void database_init(Pool *pool, Database *database, const Driver *driver,
                   const DatabaseOptions *options) {
    *database = (Database){driver, *options, .promise = driver->promises[options->isolation],
                           .settings = json_pooled(pool, json_object())};
    VEC_RESERVE(pool, database->nodes, MOST_NODES);
    database_add_node(pool, database, false);
}

void connection_init(Pool *pool, Connection *connection, Database *database, const Node *node) {
    *connection = (Connection){pool, database, node, .error = {.pool = pool}};
}

bool connection_is_cut(Connection *connection, bool is_commit) {
    return connection->database->cutting && connection->random &&
           random_chance(connection->random, is_commit ? COMMIT_CUT_CHANCE : OTHER_CUT_CHANCE);
}

void connection_maybe_cut(Connection *connection, int socket, bool is_commit) {
    if (connection_is_cut(connection, is_commit))
        shutdown(socket, SHUT_RDWR);
}

static void add_one_line(Text *out, const char *text) {
    static const char blanks[] = " \t\r\n";
    for (bool first = true; *(text += strspn(text, blanks)); first = false) {
        size_t length = strcspn(text, blanks);
        text_add(out, first ? "" : " ");
        text_add_printable(out, text, length);
        text += length;
    }
}

const char *one_line(Pool *pool, const char *text) {
    Text line = {.pool = pool};
    add_one_line(&line, text);
    return text_string(&line);
}

bool connection_fail(Connection *connection, const char *code, const char *message) {
    Text discreet = {.pool = connection->pool};
    secrets_hide(connection->database->options.secrets, &discreet, message);
    text_clear(&connection->error);
    add_one_line(&connection->error, code);
    text_add(&connection->error, ": ");
    add_one_line(&connection->error, text_string(&discreet));
    pool_release(discreet.items);
    return false;
}

void connection_raise(const Connection *connection) {
    Text address = {.pool = connection->pool};
    secrets_hide(connection->database->options.secrets, &address, connection->node->address);
    raise_error(ERROR_SYSTEM, "cannot use %s: %s", text_string(&address),
                text_string(&connection->error));
}

void connection_refuse_level(const Connection *connection) {
    raise_error(ERROR_INPUT, "%s %s: %s", LEVEL_REFUSAL,
                isolation_name(connection->database->options.isolation),
                text_string(&connection->error));
}

void warn(const char *format, ...) {
    char message[2048];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    fprintf(stderr, "isocheck: warning: %s\n", message);
}

bool database_meets_need(const Database *database, const char *tag) {
    return (!strcmp(tag, "own-server") && database->nodes.items->server) ||
           (!strcmp(tag, "repeatable") && database->options.isolation >= ISOLATION_REPEATABLE_READ);
}
