#include "drivers/mariadb/wire.h"

#include "drivers/url.h"
#include "histories/base/error.h"

#include <errmsg.h>
#include <errno.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

enum { CONNECTION_KILLED = 1927 };

static _Noreturn void refuse_address(const char *why) {
    raise_error(
        ERROR_INPUT,
        "--db is no valid MySQL address: %s. Special characters in a password need %%-encoding",
        why);
}

static void parse_host(Pool *pool, const char *at, const char *end, MariaAddress *address) {
    const char *host_end =
        *at == '[' ? memchr(at, ']', (size_t)(end - at)) : at + strcspn(at, ":/?");
    if (!host_end)
        refuse_address("a [ is not closed");
    bool bracketed = *at == '[';
    address->host = host_end > at
                        ? url_decode(pool, at + bracketed, (size_t)(host_end - at) - bracketed)
                        : "localhost";
    if (host_end + bracketed == end)
        return;
    char *rest;
    unsigned long port = strtoul(host_end + bracketed + 1, &rest, 10);
    if (rest != end || !port || port > UINT16_MAX)
        refuse_address("the port is not a number from 1 to 65535");
    address->port = (unsigned)port;
}

MariaAddress *maria_parse_address(Pool *pool, const char *url) {
    MariaAddress *address = POOL_NEW(pool, MariaAddress);
    const char *at = strstr(url, "://") + 3, *end = at + strcspn(at, "/?"),
               *sign = memrchr(at, '@', (size_t)(end - at));
    if (strchr(end, '@'))
        refuse_address("it has an @ that does not end the password");
    if (sign) {
        size_t user = strcspn(at, ":@");
        address->user = url_decode(pool, at, user);
        if (at[user] == ':')
            address->password = url_decode(pool, at + user + 1, (size_t)(sign - at) - user - 1);
        at = sign + 1;
    }
    parse_host(pool, at, end, address);
    if (*end == '/' && strcspn(end + 1, "?"))
        address->database = url_decode(pool, end + 1, strcspn(end + 1, "?"));
    UrlOptions options = url_options(pool, url);
    VEC_EACH (option, options) {
        if (!strcmp(option->name, "socket"))
            address->socket = option->value;
        else if (!strcmp(option->name, "ssl-ca"))
            address->ca_file = option->value;
        else
            refuse_address("its options can only be socket and ssl-ca");
    }
    return address;
}

static bool fail(MariaConnection *connection) {
    unsigned number = connection->failure = mysql_errno(connection->handle);
    char code[16];
    snprintf(code, sizeof code, "%u", number);
    connection->sql.base.broken |= (number >= CR_MIN_ERROR && number <= CR_MAX_ERROR) ||
                                   number >= CER_MIN_ERROR || number == CONNECTION_KILLED;
    return connection_fail(&connection->sql.base, code, mysql_error(connection->handle));
}

static void close_connection(void *argument) {
    MariaConnection *connection = argument;
    mysql_free_result(connection->rows);
    mysql_close(connection->handle);
}

MariaConnection *maria_connect(Pool *pool, Database *database, const Node *node) {
    const MariaAddress *address = node->detail;
    MariaConnection *connection = POOL_NEW(pool, MariaConnection);
    connection_init(pool, &connection->sql.base, database, node);
    MYSQL *handle = connection->handle = mysql_init(NULL);
    if (!handle)
        raise_out_of_memory();
    pool_adopt(pool, close_connection, connection);
    /* Left alone, "localhost" would mean the default socket, whatever the port. */
    unsigned protocol = address->socket ? MYSQL_PROTOCOL_SOCKET : MYSQL_PROTOCOL_TCP;
    unsigned seconds = (unsigned)ceil(database->options.timeout), no = 0;
    bool failed = mysql_options(handle, MYSQL_OPT_PROTOCOL, &protocol) ||
                  mysql_options(handle, MYSQL_OPT_LOCAL_INFILE, &no) ||
                  mysql_options(handle, MYSQL_OPT_CONNECT_TIMEOUT, &seconds) ||
                  mysql_options(handle, MYSQL_OPT_READ_TIMEOUT, &seconds) ||
                  mysql_options(handle, MYSQL_OPT_WRITE_TIMEOUT, &seconds) ||
                  (address->ca_file &&
                   (mysql_options(handle, MYSQL_OPT_SSL_CA, address->ca_file) ||
                    mysql_options(handle, MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &(my_bool){true})));
    if (failed || !mysql_real_connect(handle, address->socket ? NULL : address->host, address->user,
                                      address->password, address->database, address->port,
                                      address->socket, CLIENT_FOUND_ROWS)) {
        fail(connection);
        connection_raise(&connection->sql.base);
    }
    return connection;
}

bool maria_query(MariaConnection *connection, const char *sql) {
    MYSQL *handle = connection->handle;
    Connection *base = &connection->sql.base;
    mysql_free_result(connection->rows);
    connection->rows = NULL;
    connection->failure = 0;
    if (mysql_send_query(handle, sql, strlen(sql)))
        return fail(connection);
    connection_maybe_cut(base, mysql_get_socket(handle), !strcmp(sql, "COMMIT"));
    /* The library's own time-outs count whole seconds. */
    struct pollfd socket = {mysql_get_socket(handle), POLLIN, 0};
    if (!TEMP_FAILURE_RETRY(poll(&socket, 1, (int)ceil(base->database->options.timeout * 1000)))) {
        base->broken = true;
        return connection_fail(base, "timeout", "the server did not answer in time");
    }
    if (mysql_read_query_result(handle))
        return fail(connection);
    connection->rows = mysql_store_result(handle);
    return connection->rows || !mysql_field_count(handle) || fail(connection);
}
