/* What the runner needs of a database. A driver is one Driver, listed in driver.c. It reports what
 * the database answered, and transact.h decides what that means. A Database may be shared between
 * threads; a Connection belongs to one. Freeing the pool of either closes it. */
#pragma once

#include "histories/base/json.h"
#include "histories/base/random.h"
#include "histories/entry.h"

typedef enum {
    ISOLATION_READ_UNCOMMITTED,
    ISOLATION_READ_COMMITTED,
    ISOLATION_REPEATABLE_READ,
    ISOLATION_SERIALIZABLE,
    ISOLATION_COUNT
} Isolation;

/* What the keys hold. */
typedef enum { STORE_LISTS, STORE_REGISTERS } Store;

typedef struct {
    Isolation isolation;
    Store store;
    int64_t clients;
    double timeout;     /* seconds to wait for any one answer */
    double pause;       /* the longest pause between statements, in seconds */
    int64_t tables;     /* side by side */
    int64_t table_keys; /* the most keys in one table */
    bool plain;         /* one way to read and one to write, instead of the mix */
} DatabaseOptions;

/* Reads are filled in as they return. */
typedef struct {
    Pool *pool; /* owns the operations and what they read */
    MicroOp *ops;
    size_t op_count;
} Transaction;

typedef struct Driver Driver;

/* A driver's own state starts with this. The strings are printable and hold no password. */
typedef struct {
    const Driver *driver;
    DatabaseOptions options;
    const char *address, *version;
    json_t *settings; /* those of the server that bear on the outcome */
} Database;

/* A driver's own state starts with this. */
typedef struct {
    Pool *pool;
    Database *database;
    Random *random;
    Text error;  /* "CODE: message", of the last step that went wrong */
    bool broken; /* must be closed */
} Connection;

typedef enum {
    COMMIT_DONE,
    COMMIT_REFUSED, /* with an answer that is known to mean "did not commit" */
    COMMIT_UNKNOWN
} CommitAnswer;

struct Driver {
    const char *forms; /* of its URLs, for messages */
    bool (*accepts)(const char *url);
    /* The model that the database's manual promises at each level. */
    const char *promises[ISOLATION_COUNT];

    /* These raise. `open` makes an empty store, which goes away with the pool. */
    Database *(*open)(Pool *pool, const char *url, const DatabaseOptions *options);
    Connection *(*connect)(Pool *pool, Database *database);

    /* These set the connection's error when they go wrong. None waits beyond the time-out. */
    bool (*begin)(Connection *connection, Transaction *transaction);
    bool (*execute)(Connection *connection, Transaction *transaction, MicroOp *op);
    CommitAnswer (*commit)(Connection *connection, Transaction *transaction);
    bool (*rollback)(Connection *connection);
};

/* The name as typed, or NULL past the last. */
const char *isolation_name(size_t isolation);

/* Raises if no driver takes the URL. */
const Driver *driver_for(Pool *pool, const char *url);

/* `random` must outlive the connection. Raises. */
Connection *database_connect(Pool *pool, Database *database, Random *random);

/* For drivers. */
void database_init(Pool *pool, Database *database, const Driver *driver,
                   const DatabaseOptions *options);
void connection_init(Pool *pool, Connection *connection, Database *database);
/* Sets the error, as one printable line, and returns false. */
bool connection_fail(Connection *connection, const char *code, const char *message);
/* Raises the error, for a connection that sets up or cleans up. */
_Noreturn void connection_raise(const Connection *connection);
/* Untrusted text as one printable line. */
const char *one_line(Pool *pool, const char *text);
/* Prints a warning on standard error. */
void warn(const char *format, ...) PRINTF_LIKE(1);
