/* The part in a run of each rank but 0: its clients hold the connections, and run what dispatch.h
 * sends them. */
#pragma once

#include "workloads/ranks/ranks.h"

/* Until rank 0 has no more for it. What goes wrong is rank 0's to report, where it can be told. */
void run_agent(Pool *pool, Ranks *ranks);
