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
