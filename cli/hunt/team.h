/* Rank 0's view of the other ranks of a hunt, whose own is assistant.h. Everything here raises. */
#pragma once

#include "cli/hunt/job.h"
#include "workloads/ranks/ranks.h"

typedef struct Team Team;

/* Sets them going. If the pool is freed before they have ended, they are stopped. */
Team *team_start(Pool *pool, Ranks *ranks, const HuntSettings *settings);

/* Takes the news that has come. The first error of a rank becomes the report's. Returns whether
 * `*writeup` is set to a finding with a new cause, which the hunter has then learned; call again if
 * so. */
bool team_listen(Team *team, HuntReport *report, Writeup *writeup);
/* So that no rank spends its time on this cause again. */
void team_tell_cause(Team *team, const Forms *forms, Cause cause);

void team_stop(Team *team);
bool team_is_hunting(const Team *team);
uint64_t team_rounds(const Team *team);

/* Adds what they have covered to the report's, and sets its `hosts`, all in `pool`. */
void team_add_to_report(Pool *pool, const Team *team, HuntReport *report);
