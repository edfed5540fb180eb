/* Lets clients in other processes use the store that this one has made. Here, each of their
 * connections has a proxy, which holds what the recorder asks of a connection. Only this process
 * makes and drops tables. Everything here raises. */
#pragma once

#include "drivers/driver.h"

/* With the contents of the files that they name and the client libraries' environment variables,
 * and without the secrets. */
void carry_database_options(Parcel *parcel, DatabaseOptions *options);

/* When unpacking, sets `*database` to one that can only connect and run transactions. */
void carry_database(Parcel *parcel, Database **database);
/* What the other process has to add to the result of the run. */
void carry_usage(Parcel *parcel, Database *database);

/* It keeps `owner` for whoever sends its transactions on. */
Connection *proxy_new(Pool *pool, Database *database, const Node *node, void *owner);
void *proxy_owner(const Connection *proxy);
/* What a connection has learned by connecting, for its proxy. */
void carry_login(Parcel *parcel, Connection *connection);
/* For a proxy whose connection may never be closed by its own process. */
void proxy_abandon(Connection *proxy);

/* Returns false, with the connection's error set, if the transaction cannot be sent. */
bool proxy_prepare(Connection *proxy, const Transaction *transaction);
void carry_request(Parcel *parcel, Database *database, Transaction *transaction);
void carry_result(Parcel *parcel, Connection *connection, Transaction *transaction);
/* After the result. A statement at the time t of the other clock was sent at about t + `shift`,
 * and surely no later than now. */
void proxy_complete(Connection *proxy, Transaction *transaction, int64_t shift);
