/* What a sim: URL asks for. config.c has the table of protocols. */
#pragma once

#include "drivers/sim/state.h"

enum { NANOSECONDS_PER_TICK = 10000 };

/* Raises. */
Config sim_parse_config(Pool *pool, const char *url);
