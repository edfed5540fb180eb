#include "drivers/sim/replicas.h"

enum { REORDER_TICKS = 1000 };

Tick sim_replica_horizon(Engine *engine) {
    Tick lag = 1 + (Tick)((double)engine->config.lag * (0.5 + random_unit(&engine->random)));
    Tick horizon = engine->now - LESSER(lag, engine->now);
    VEC_EACH (txn, engine->active)
        if ((*txn)->order)
            horizon = LESSER(horizon, (*txn)->order - 1);
    return horizon;
}

size_t sim_replica_versions(const Engine *engine, const SimTxn *txn, const SimRow *row) {
    size_t count = sim_versions_at(row, txn->snapshot);
    if (txn->replica != 1 || engine->config.bug != BUG_REPLICA_REORDER)
        return count;
    for (size_t at = count;
         at-- > 0 && row->versions.items[at].stamp + REORDER_TICKS > txn->snapshot;)
        if (row->versions.items[at].arrives_late)
            count = at;
    return count;
}
