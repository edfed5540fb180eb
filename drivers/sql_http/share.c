#include "drivers/sql_http/share.h"

#include "drivers/sql_http/session.h"

static void open_ahead(Session *session) {
    Pool *pool = pool_new(session->sql.base.pool);
    session_run(pool, session, "SELECT 1");
    session->has_failed = false;
    pool_free(pool);
}

int64_t adapter_carry_session(Parcel *parcel, Connection *connection) {
    Session *session = (Session *)connection; /* unless it is a proxy */
    if (!parcel->is_unpacking && !session->number)
        open_ahead(session);
    int64_t number = parcel->is_unpacking ? 0 : session->number;
    bool stays_open = !parcel->is_unpacking && session->stays_open;
    CARRY(parcel, number);
    CARRY(parcel, stays_open);
    if (parcel->is_unpacking && stays_open)
        adapter_close_later(connection, number);
    return number;
}
