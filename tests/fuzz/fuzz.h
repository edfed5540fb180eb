/* Each target supplies `fuzz`. It may raise; a crash or a leak is a finding. */
#pragma once

#include "histories/base/pool.h"

void fuzz(Pool *pool, const char *bytes, size_t length);

_Noreturn void report_finding(const char *what, const char *detail);
