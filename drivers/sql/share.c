#include "drivers/sql/share.h"

/* Both ends have read the same forms, so a way goes by its position among them. */
static void carry_way(Parcel *parcel, const Mix *mix, Way **way) {
    size_t position = 0;
    while (!parcel->is_unpacking && mix->all.items[position] != *way)
        position++;
    CARRY(parcel, position);
    if (parcel->is_unpacking)
        *way = mix->all.items[position];
}

static void carry_ways(Parcel *parcel, const Mix *mix, Ways *ways) {
    CARRY_VEC(parcel, *ways);
    VEC_EACH (way, *ways)
        carry_way(parcel, mix, way);
}

static void carry_mix(Parcel *parcel, Mix *mix) {
    size_t count = mix->all.count;
    CARRY(parcel, count);
    if (count != mix->all.count)
        raise_error(ERROR_INPUT, "its forms are not those of rank 0; --forms cannot be a pipe");
    VEC_EACH (way, mix->all) {
        CARRY(parcel, (*way)->null_is_absent);
        CARRY(parcel, (*way)->counts);
    }
    CARRY_VEC(parcel, mix->layouts);
    VEC_EACH (layout, mix->layouts) {
        if (parcel->is_unpacking)
            *layout = POOL_NEW(parcel->bytes.pool, Layout);
        for (Role role = 0; role < ROLE_COUNT; role++)
            carry_ways(parcel, mix, &(*layout)->for_role[role]);
    }
    carry_ways(parcel, mix, &mix->modes);
    carry_ways(parcel, mix, &mix->settings);
}

void sql_carry_database(Parcel *parcel, SqlDatabase *database, const Dialect *dialect) {
    if (parcel->is_unpacking) {
        sql_database_init(parcel->bytes.pool, database, dialect);
        database->tables_made = UINT32_MAX;
        database->leaves_rows_unnamed = true;
    }
    carry_string(parcel, &database->table_prefix);
    CARRY(parcel, database->has_savepoints);
    carry_mix(parcel, database->mix);
}

void sql_carry_usage(Parcel *parcel, SqlDatabase *database) {
    VEC_EACH (way, database->mix->all) {
        bool was_sent = (*way)->was_sent;
        CARRY(parcel, was_sent);
        if (was_sent)
            (*way)->was_sent = true;
    }
}

/* No transaction is under way when an epoch turns, so only the first of the next finds a change,
 * and all others pass the lock after it. */
void sql_carry_epoch(Parcel *parcel, SqlDatabase *database) {
    int64_t first_key = parcel->is_unpacking ? 0 : database->first_key;
    uint32_t first_table = parcel->is_unpacking ? 0 : database->first_table;
    CARRY(parcel, first_key);
    CARRY(parcel, first_table);
    if (!parcel->is_unpacking)
        return;
    pthread_mutex_lock(&database->rows_lock);
    if (database->first_key != first_key) {
        database->first_key = first_key;
        database->first_table = first_table;
    }
    pthread_mutex_unlock(&database->rows_lock);
}

bool sql_prepare_proxy(SqlConnection *proxy, const Transaction *transaction) {
    SqlDatabase *database = sql_database(proxy);
    proxy->sent.count = proxy->last_table = 0;
    for (const MicroOp *op = transaction->ops;
         database->tracks_rows && op < transaction->ops + transaction->op_count; op++)
        if (op->kind == OP_INSERT || op->kind == OP_WRITE)
            sql_track_row(database, op);
    if (sql_provide_tables(proxy, transaction))
        return true;
    /* Its client must back off while the server is down, as it would with a real connection. */
    proxy->base.broken = has_prefix(text_string(&proxy->base.error), NO_TABLE_CODE ":");
    return false;
}
