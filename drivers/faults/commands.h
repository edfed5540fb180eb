/* The user's commands that start and stop a fault. A watchdog runs them, so the stop command runs
 * after a start however isocheck ends. Their output goes to standard error. */
#pragma once

#include "histories/base/pool.h"

typedef struct FaultCommands FaultCommands;

/* Call this while no other thread runs. Raises. */
FaultCommands *fault_commands_new(Pool *pool, const char *start, const char *stop);

/* Returns NULL if the command succeeded, and else what went wrong, valid until the next call. */
const char *fault_command_run(FaultCommands *commands, bool start);
