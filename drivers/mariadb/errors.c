/* The error numbers of MariaDB, MySQL and TiDB. */
#include "drivers/mariadb/wire.h"

static const char *const CORRUPTION[] = {
    "103[34]:*",          /* a damaged table definition or index */
    "119[45]:*",          /* a table that is marked as crashed */
    "1712:*",             /* INDEX_CORRUPT */
    "1817:*",             /* INNODB_INDEX_CORRUPT */
    "1877:*",             /* TABLE_CORRUPT */
    "3000:*",             /* FILE_CORRUPT */
    "1030:* 12[67] *",    /* "Got error N" from the engine: a crashed index or file, */
    "1030:* 14[45] *",    /* a crashed table, */
    "1030:* 180 *",       /* or a corrupt index */
    "118[01]:* 12[67] *", /* in COMMIT or ROLLBACK: a crashed index or file, */
    "118[01]:* 14[45] *", /* a crashed table, */
    "118[01]:* 180 *",    /* or a corrupt index */
    "8003:*",             /* TiDB: rows and index disagree when checked, */
    "813[389]:*",         /* when read or written, */
    "814[01]:*",          /* or by an assertion */
    NULL};

static const char *const EXPECTED[] = {
    "1020:*",     /* the row has changed since the snapshot */
    "1062:*",     /* a lost race to insert a key */
    "1205:*",     /* a lock time-out */
    "1213:*",     /* a deadlock */
    "1412:*",     /* the table is newer than the snapshot */
    "3101:*",     /* a conflict in Group Replication */
    "1040:*",     /* connections that were given up still take their slots */
    "1047:*",     /* a Galera node outside the primary component */
    "1180:* 6 *", /* one that left it during COMMIT, */
    "1180:*Not connected to Primary Component*", /* as later versions say it */
    "1053:*",                                    /* shutdown */
    "1290:*",                                    /* a primary that a failover has made read-only */
    "1836:*",                                    /* READ_ONLY_MODE, likewise */
    "1317:*",                                    /* a killed statement */
    "1927:*",                                    /* a killed connection */
    "1969:*",                                    /* MariaDB's limit on a statement's time */
    "3024:*",                                    /* MySQL's */
    "115[89]:*",  /* the server could not read from the connection, */
    "116[01]:*",  /* or write to it */
    "200[236]:*", /* the server is away */
    "2013:*",     /* a lost connection */
    "2026:*",     /* one with TLS */
    "2055:*",     /* one with a system error */
    "800[25]:*",  /* TiDB: a write conflict, */
    "802[28]:*",  /* a commit that may be retried, or a schema that changed, */
    "9007:*",     /* and a write conflict in TiKV */
    NULL};

ErrorClass maria_classify(const char *error) {
    return sql_classify(error, CORRUPTION, EXPECTED);
}
