/* The rule of elle-cli's long-fork model. */
#pragma once

#include "cli/elle/ruling.h"

void rule_long_fork(Ruling *ruling, Indices txns);
