/* Deadlines and sleep, in seconds of the monotonic clock. */
#pragma once

#include "histories/base/clock.h"

#include <stdbool.h>

/* May return early, on a signal. */
static inline void sleep_seconds(double seconds) {
    if (seconds <= 0)
        return;
    time_t whole = (time_t)seconds;
    nanosleep(&(struct timespec){whole, (long)((seconds - (double)whole) * 1e9)}, NULL);
}

/* One turn of a loop that polls: sleeps for `interval`, or returns false if the time is up. */
static inline bool sleep_before(double deadline, double interval) {
    double left = deadline - clock_seconds();
    sleep_seconds(left < interval ? left : interval);
    return left > 0;
}
