#include "tests/support/oracle/definitions.h"

bool respects(const Schedule *schedule, const Relation *relation) {
    for (int late = 0; late < schedule->count; late++)
        for (int early = 0; early < late; early++)
            if (related(relation, schedule->txns[late], schedule->txns[early]))
                return false;
    return true;
}

static void add_ww_edges(const Schedule *schedule, Relation *edges) {
    const SmallHistory *history = schedule->evidence->history;
    for (int key = 0; key < SMALL_KEYS; key++) {
        const SmallList *versions = &schedule->versions[key];
        for (int i = 1; i < versions->count; i++)
            relate(edges, writer_of(history, key, versions->values[i - 1]),
                   writer_of(history, key, versions->values[i]));
    }
}

/* The writer of the version after the one that was read, or NOBODY. */
static int overwriter(const Schedule *schedule, const SmallOp *read) {
    const SmallList *versions = &schedule->versions[read->key];
    for (int next = 0; next < versions->count; next++)
        if (read->seen.count
                ? next && versions->values[next - 1] == read->seen.values[read->seen.count - 1]
                : !next)
            return writer_of(schedule->evidence->history, read->key, versions->values[next]);
    return NOBODY;
}

bool has_cycle(const Schedule *schedule, Order order, Cycle up_to) {
    const Evidence *evidence = schedule->evidence;
    Relation edges = up_to == CYCLE_G0 ? (Relation){0} : evidence->reads_from;
    add_ww_edges(schedule, &edges);
    Relation paths = chains_of(&edges, &evidence->precedes[order]);
    for (int txn = 0; txn < SMALL_TXNS; txn++)
        if (related(&paths, txn, txn))
            return true;
    if (up_to != CYCLE_G_SINGLE)
        return false;
    EACH_READ (read, evidence) {
        int missed = overwriter(schedule, read->op);
        if (missed != NOBODY && related(&paths, missed, read->txn))
            return true;
    }
    return false;
}

static bool is_visible(const Evidence *evidence, Order order, Visibility visibility, int writer,
                       const Read *read) {
    const Relation *precedes = &evidence->precedes[order];
    if (visibility == VISIBLE_BY_CHAIN) {
        Relation chains = chains_of(&evidence->reads_from, precedes);
        return related(&chains, writer, read->txn);
    }
    if (visibility == VISIBLE_DIRECTLY)
        return related(&evidence->reads_from, writer, read->txn) ||
               related(precedes, writer, read->txn);
    for (const Read *earlier = evidence->reads; earlier < read; earlier++)
        if (earlier->txn == read->txn && earlier->source == writer)
            return true;
    return false;
}

bool reads_latest_visible(const Schedule *schedule, Order order, Visibility visibility) {
    const Evidence *evidence = schedule->evidence;
    if (!respects(schedule, &evidence->precedes[order]) ||
        !respects(schedule, &evidence->reads_from))
        return false;
    EACH_READ (read, evidence) {
        if (read->source == ITSELF)
            continue;
        int first_later = read->source == INITIAL ? 0 : schedule->place[read->source] + 1;
        for (const int *later = schedule->txns + first_later;
             later < schedule->txns + schedule->count; later++)
            if (small_writes_key(&evidence->history->txns[*later], read->op->key) &&
                is_visible(evidence, order, visibility, *later, read))
                return false;
    }
    return true;
}

static const SmallTxn *txn_at(const Schedule *schedule, int place) {
    return &schedule->evidence->history->txns[schedule->txns[place]];
}

/* Whether the transaction at `place` reads what it did if it starts from the first `taken`. */
static bool replays_from(const Schedule *schedule, int place, int taken) {
    bool registers = schedule->evidence->history->registers;
    SmallList state[SMALL_KEYS] = {0};
    for (int before = 0; before < taken; before++)
        EACH_OP (op, txn_at(schedule, before))
            if (op->is_write)
                small_write(&state[op->key], op->value, registers);
    const SmallTxn *txn = txn_at(schedule, place);
    EACH_OP (op, txn) {
        if (op->is_write)
            small_write(&state[op->key], op->value, registers);
        else if (txn->outcome == ENTRY_OK && !small_equal(&op->seen, &state[op->key]))
            return false;
    }
    return true;
}

/* Whether the snapshot of the transaction at `place` may leave out the one at `before`. */
static bool may_miss(const Schedule *schedule, Order order, Snapshot snapshot, int place,
                     int before) {
    if (snapshot == SNAPSHOT_LATEST || related(&schedule->evidence->precedes[order],
                                               schedule->txns[before], schedule->txns[place]))
        return false;
    for (int key = 0; snapshot == SNAPSHOT_WITHOUT_CONFLICT && key < SMALL_KEYS; key++)
        if (small_writes_key(txn_at(schedule, place), key) &&
            small_writes_key(txn_at(schedule, before), key))
            return false;
    return true;
}

bool replays(const Schedule *schedule, Order order, Snapshot snapshot) {
    if (!respects(schedule, &schedule->evidence->precedes[order]))
        return false;
    for (int place = 0; place < schedule->count; place++)
        for (int taken = place; !replays_from(schedule, place, taken); taken--)
            if (!taken || !may_miss(schedule, order, snapshot, place, taken - 1))
                return false;
    return true;
}
