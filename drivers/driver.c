#include "drivers/driver.h"

#include "histories/base/error.h"

#include <stdio.h>

extern const Driver sqlite_driver, postgres_driver;

static const Driver *const drivers[] = {&sqlite_driver, &postgres_driver};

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

Connection *database_connect(Pool *pool, Database *database, Random *random) {
    Connection *connection = database->driver->connect(pool, database);
    connection->random = random;
    return connection;
}

void database_init(Pool *pool, Database *database, const Driver *driver,
                   const DatabaseOptions *options) {
    *database = (Database){driver, *options, .settings = json_pooled(pool, json_object())};
}

void connection_init(Pool *pool, Connection *connection, Database *database) {
    *connection = (Connection){pool, database, .error = {.pool = pool}};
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
    text_clear(&connection->error);
    add_one_line(&connection->error, code);
    text_add(&connection->error, ": ");
    add_one_line(&connection->error, message);
    return false;
}

void connection_raise(const Connection *connection) {
    raise_error(ERROR_SYSTEM, "cannot use %s: %s", connection->database->address,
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
