/* The engine as a driver. `run` steps it directly, under its own scheduler; this way in is for real
 * threads, as behind `serve`, which then decide how the steps interleave. */
#pragma once

#include "drivers/sim/engine.h"

/* Of a database whose driver `is_simulated`. */
Engine *engine_of(const Database *database);
