/* Each target supplies `fuzz`. It may raise; a crash, a leak or an abort is a finding. */
#pragma once

#include "histories/base/pool.h"

void fuzz(Pool *pool, const char *bytes, size_t length);
