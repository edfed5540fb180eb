#include "drivers/sql_http/share.h"

#include "drivers/sql_http/session.h"

static void open_ahead(Session *session) {
    Pool *pool = pool_new(session->sql.base.pool);
    session_run(pool, session, "SELECT 1");
    session->has_failed = false;
    pool_free(pool);
}

void adapter_carry_session(Parcel *parcel, Connection *connection, int64_t *number) {
    Session *session = parcel->is_unpacking ? NULL : (Session *)connection;
    if (session && !session->number)
        open_ahead(session);
    int64_t current = session ? session->number : 0;
    bool stays_open = session && session->stays_open;
    CARRY(parcel, current);
    CARRY(parcel, stays_open);
    if (session)
        return;
    *number = current;
    if (stays_open)
        adapter_close_later(connection, current);
}

typedef struct {
    SqlAdapter *adapter;
    SessionName name;
} Unclosed;

static void note(void *argument) {
    const Unclosed *unclosed = argument;
    VEC_PUSH(unclosed->adapter->pool, unclosed->adapter->unclosed, unclosed->name);
}

void adapter_close_later(Connection *proxy, int64_t number) {
    SqlAdapter *adapter = (SqlAdapter *)proxy->database;
    if (number)
        run_locked(&adapter->lock, note, &(Unclosed){adapter, {proxy->node, number}});
}
