/* Each target supplies `fuzz`. It may raise; a crash or a leak is a finding. */
#pragma once

#include "histories/model/history.h"

void fuzz(Pool *pool, const char *bytes, size_t length);

_Noreturn void report_finding(const char *what, const char *detail);

/* Checks, certifies, reports, shrinks and converts it. The low byte of `variant` picks a format and
 * a model, the next bit real time by key, and the rest, unless 0, an anomaly to waive. */
void exercise_history(Pool *pool, const History *history, size_t variant);
/* The same for a history in EDN, which it prints if SHOW_HISTORY is set. */
void exercise_spelled(Pool *pool, const Text *file, ObjectOptions objects, size_t variant);
