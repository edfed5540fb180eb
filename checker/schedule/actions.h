/* Looking up, comparing and naming the actions of a schedule, and deciding its classes. */
#pragma once

#include "checker/schedule/schedule.h"

static inline const Action *action_at(const Schedule *schedule, uint32_t at) {
    return &schedule->actions.items[at];
}

static inline const ScheduleTxn *txn_at(const Schedule *schedule, uint32_t action) {
    return &schedule->txns.items[action_at(schedule, action)->txn];
}

/* Whether two transactions touch the same item there, and at least one writes it. */
bool actions_conflict(const Schedule *schedule, uint32_t earlier, uint32_t later);
/* "r1(x)" or "c1", in the schedule's pool. */
const char *action_name(const Schedule *schedule, uint32_t action);
/* "T1, T2" */
void add_order(Text *out, const Schedule *schedule, Indices order);
/* "r1(x) before w2(x)" */
const char *conflict_name(const Schedule *schedule, const Conflict *edge);

/* Each of these answers for some of the classes. analysis.c calls them in this order. */
void decide_by_precedence(Analysis *analysis, bool all_orders);
void decide_equivalence(Analysis *analysis, ScheduleClass which);
void decide_recovery(Analysis *analysis);
