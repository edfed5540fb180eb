/* The three styles in which the levels are defined, each as a test of one order of the committed
 * transactions. */
#pragma once

#include "tests/support/oracle/evidence.h"

typedef struct {
    const Evidence *evidence;
    int count;
    int txns[SMALL_TXNS];           /* in order */
    int place[SMALL_TXNS];          /* of each committed transaction in `txns` */
    SmallList versions[SMALL_KEYS]; /* each key's writes in that order */
    bool fits_lists;                /* each list read, less aborted values, begins `versions` */
} Schedule;

/* Whether the schedule contains the relation. */
bool respects(const Schedule *schedule, const Relation *relation);

/* Adya, "Weak Consistency" (1999): the cycles in the graph that the schedule's version order gives.
 * The other version orders need no test, because each has a cycle of ww edges. */
typedef enum { CYCLE_G0, CYCLE_G1C, CYCLE_G_SINGLE } Cycle;
bool has_cycle(const Schedule *schedule, Order order, Cycle up_to);

/* Biswas and Enea, "On the Complexity of Checking Transactional Consistency" (2019): no read takes
 * a key from one writer while a later writer of that key is visible to it. */
typedef enum { VISIBLE_READ_EARLIER, VISIBLE_DIRECTLY, VISIBLE_BY_CHAIN } Visibility;
bool reads_latest_visible(const Schedule *schedule, Order order, Visibility visibility);

/* Execution: each transaction reads from one snapshot, a prefix of the schedule before it. */
typedef enum { SNAPSHOT_ANY, SNAPSHOT_WITHOUT_CONFLICT, SNAPSHOT_LATEST } Snapshot;
bool replays(const Schedule *schedule, Order order, Snapshot snapshot);
