/* What `run` and `hunt` have in common when a launcher has started several ranks. */
#pragma once

#include "cli/status.h"
#include "histories/base/json.h"
#include "workloads/ranks/ranks.h"

/* NULL for a process that is alone, or that is only asked for the help. That is rank 0's to print,
 * so the others then exit. Raises. */
Ranks *join_ranks(Pool *pool, char *const *arguments);

/* For rank 0, now and then: warns of each rank that has been lost since the last time. */
void watch_ranks(Ranks *ranks);

/* Adds a rank to a result's `hosts`, and returns its entry. */
json_t *add_host(json_t *hosts, const Ranks *ranks, int rank);

/* The status of a rank other than 0, once its work is done. Raises if rank 0 is lost. */
ExitStatus status_of_helping(const Ranks *ranks);
