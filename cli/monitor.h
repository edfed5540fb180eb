/* Watches a check from a thread of its own. It shows progress on a terminal, keeps each phase's
 * time and memory, and ends the process with a message just before the system would kill it for
 * lack of memory. */
#pragma once

#include "histories/base/pool.h"
#include "histories/base/progress.h"

typedef struct Monitor Monitor;

/* It stops when the pool is freed, if not before. */
Monitor *monitor_start(Pool *pool);
Progress monitor_progress(Monitor *monitor);
/* Erases the progress line, so that something else can be printed. */
void monitor_hush(Monitor *monitor);
void monitor_stop(void *argument /* a Monitor */);
/* To standard error, after the stop. */
void monitor_print_stats(const Monitor *monitor);

/* How many more bytes the process may take before its control group, or one above it, is full;
 * infinite if none has a limit. `process` is its folder in /proc, and `mount` is where cgroup v2,
 * or the folders of v1, are mounted. A group that does not say what it holds is taken to hold the
 * `used` bytes of this process. */
double cgroup_room(const char *process, const char *mount, double used);
