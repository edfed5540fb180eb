/* What the files that decide the classes share. */
#pragma once

#include "checker/schedule/schedule.h"

static inline const Action *action_at(const Schedule *schedule, uint32_t at) {
    return &schedule->actions.items[at];
}

static inline const ScheduleTxn *txn_at(const Schedule *schedule, uint32_t action) {
    return &schedule->txns.items[action_at(schedule, action)->txn];
}

bool actions_conflict(const Schedule *schedule, uint32_t earlier, uint32_t later);
/* "r1(x)" or "c1", in the schedule's pool. */
const char *action_name(const Schedule *schedule, uint32_t action);
/* "T1, T2" */
void add_order(Text *out, const Schedule *schedule, Indices order, const char *between);

void decide_by_precedence(Analysis *analysis, bool all_orders);
void decide_equivalence(Analysis *analysis, ScheduleClass which);
void decide_recovery(Analysis *analysis);
