#include "tests/support/oracle/oracle.h"

#include "tests/support/oracle/definitions.h"

static bool satisfies(const Schedule *schedule, Level level, Order order) {
    const Evidence *evidence = schedule->evidence;
    bool possible = schedule->fits_lists && !evidence->impossible;
    bool clean = possible && !evidence->dirty;
    bool steady = clean && !evidence->internal;
    switch (level) {
    case LEVEL_READ_UNCOMMITTED:
        return possible && !has_cycle(schedule, order, CYCLE_G0);
    case LEVEL_READ_COMMITTED:
        return clean && !has_cycle(schedule, order, CYCLE_G1C);
    case LEVEL_CURSOR_STABILITY:
        return clean && !evidence->lost_update && !has_cycle(schedule, order, CYCLE_G1C);
    case LEVEL_MONOTONIC_ATOMIC_VIEW:
        return clean && reads_latest_visible(schedule, order, VISIBLE_READ_EARLIER);
    case LEVEL_READ_ATOMIC:
        return steady && reads_latest_visible(schedule, order, VISIBLE_DIRECTLY);
    case LEVEL_CAUSAL:
        return steady && reads_latest_visible(schedule, order, VISIBLE_BY_CHAIN);
    case LEVEL_CONSISTENT_VIEW:
    case LEVEL_PARALLEL_SNAPSHOT:
        return steady && !evidence->lost_update && !has_cycle(schedule, order, CYCLE_G_SINGLE);
    case LEVEL_PREFIX:
        return schedule->fits_lists && replays(schedule, order, SNAPSHOT_ANY);
    case LEVEL_SNAPSHOT:
        return replays(schedule, order, SNAPSHOT_WITHOUT_CONFLICT);
    case LEVEL_REPEATABLE_READ: /* differs from serializable only on predicates */
    case LEVEL_SERIALIZABLE:
        return replays(schedule, order, SNAPSHOT_LATEST);
    case LEVEL_COUNT:
        break;
    }
    abort();
}

static bool fits_lists(const Schedule *schedule) {
    const Evidence *evidence = schedule->evidence;
    EACH_READ (read, evidence) {
        const SmallOp *op = read->op;
        SmallList kept = {0};
        for (int i = 0; i < op->seen.count; i++) {
            int writer = writer_of(evidence->history, op->key, op->seen.values[i]);
            if (writer == NOBODY || evidence->committed[writer])
                small_write(&kept, op->seen.values[i], false);
        }
        if (!small_is_prefix(&kept, &schedule->versions[op->key]))
            return false;
    }
    return true;
}

static void derive_versions(Schedule *schedule) {
    const SmallHistory *history = schedule->evidence->history;
    memset(schedule->versions, 0, sizeof schedule->versions);
    for (int place = 0; place < schedule->count; place++) {
        schedule->place[schedule->txns[place]] = place;
        EACH_OP (op, &history->txns[schedule->txns[place]])
            if (op->is_write)
                small_write(&schedule->versions[op->key], op->value, false);
    }
    schedule->fits_lists = history->registers || fits_lists(schedule);
}

static void swap(int *a, int *b) {
    int old_a = *a;
    *a = *b;
    *b = old_a;
}

/* In lexicographic order. False after the last. */
static bool next_permutation(int *items, int count) {
    int pivot = count - 2, greater = count - 1;
    while (pivot >= 0 && items[pivot] > items[pivot + 1])
        pivot--;
    if (pivot < 0)
        return false;
    while (items[greater] < items[pivot])
        greater--;
    swap(&items[pivot], &items[greater]);
    for (int low = pivot + 1, high = count - 1; low < high; low++, high--)
        swap(&items[low], &items[high]);
    return true;
}

Judgement oracle_judge(const SmallHistory *history) {
    Evidence evidence = gather_evidence(history);
    Schedule schedule = {.evidence = &evidence};
    for (int txn = 0; txn < history->txn_count; txn++)
        if (evidence.committed[txn])
            schedule.txns[schedule.count++] = txn;
    Judgement judgement = {0};
    do {
        derive_versions(&schedule);
        for (Model model = 0; model < MODEL_COUNT; model++)
            if (!(judgement.holds & model_bit(model)) &&
                satisfies(&schedule, model_level(model), model_order(model)))
                judgement.holds |= model_bit(model);
    } while (judgement.holds != ALL_MODELS && next_permutation(schedule.txns, schedule.count));
    if (evidence.incompatible && !evidence.impossible)
        for (Order order = 0; order < ORDER_COUNT; order++)
            judgement.undefined |= model_bit(model_of(LEVEL_READ_UNCOMMITTED, order));
    judgement.holds &= ~judgement.undefined;
    return judgement;
}
