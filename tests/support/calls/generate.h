/* Random histories of calls. A correct object runs each one, and most are then damaged a little. */
#pragma once

#include "tests/support/calls/history.h"

/* A small one has up to 9 calls. A medium one has hundreds, from 5 to 12 clients. */
void calls_generate(Calls *history, uint64_t seed, CallsKind kind, bool is_medium);
