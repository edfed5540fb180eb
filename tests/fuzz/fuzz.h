/* Each target supplies `fuzz`. It may raise; a crash or a leak is a finding. */
#pragma once

#include "histories/history.h"

void fuzz(Pool *pool, const char *bytes, size_t length);

_Noreturn void report_finding(const char *what, const char *detail);

/* Checks, certifies, reports, shrinks and converts it. `variant` picks a format, a model and the
 * options. */
void exercise_history(Pool *pool, const History *history, size_t variant);
