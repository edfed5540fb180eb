/* A watchdog is a forked process that holds one end of a socket pair and cleans up when the other
 * end closes. The kernel closes it however isocheck ends, so this works after SIGKILL too. It has
 * its own session, out of reach of the terminal's signals. Start one only while no other thread
 * is at work. */
#pragma once

#include "histories/base/pool.h"

#include <sys/types.h>

typedef struct {
    pid_t pid;
    int line; /* our end of the pair */
} Watchdog;

/* Runs watch(line, argument) in the new process, which keeps no other descriptor but `shared`,
 * unless that is -1. Freeing the pool closes our end and waits for the process. Raises. */
Watchdog *watchdog_start(Pool *pool, void (*watch)(int line, void *argument), void *argument,
                         int shared);
