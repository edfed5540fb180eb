/* Each of these answers for some of the classes. analysis.c calls them in this order. */
#pragma once

#include "checker/schedule/actions.h"

void decide_by_precedence(Analysis *analysis, bool all_orders);
void decide_equivalence(Analysis *analysis, ScheduleClass which);
void decide_recovery(Analysis *analysis);
