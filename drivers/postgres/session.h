/* Settings of a session, which may not be ours alone.
 *
 * A pooler in transaction mode lends a server's session for one transaction, and the next borrower
 * finds whatever was left in it. There, settings are made with SET LOCAL in each transaction, and
 * statements are not given names. That is right on any connection, only slower, so it is the way
 * unless the session is shown to be ours: the process that announced itself at login is the one
 * that answers. A pooler has no such process to name, and makes up a number. */
#pragma once

#include "drivers/postgres/wire.h"

/* Raises if the connection is lost. */
bool session_is_ours(PostgresConnection *connection);

/* Finds out whose the session is, and makes those of our settings that the server takes. It gets
 * the application's name unless the user gave it one. Raises. */
void session_set_up(PostgresConnection *connection, const char *application);

/* Makes a setting, as in "jit = off", for all that follows on this connection, and for no one else.
 * Returns false if the server refuses it. Raises as sql_try does. */
bool session_set(PostgresConnection *connection, const char *setting);

/* Whether the server takes the setting with SET LOCAL. Nothing stays. Raises as sql_try does. */
bool session_accepts(PostgresConnection *connection, const char *setting);

/* Runs statements under our settings, as a transaction of their own. */
bool session_query(PostgresConnection *connection, const char *sql);
