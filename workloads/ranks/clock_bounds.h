/* What round trips show of another rank's clock. No verdict rests on it.
 *
 * Rank 0 sends at s and has the answer at e, by its own clock. In between, the other clock showed
 * some m. So at some moment, that clock was ahead by at least m - e and at most m - s (Cristian,
 * 1989). The shortest trip of a batch gives the closest bounds. Those of the first batch and of the
 * latest bound the drift between them. Not thread-safe. */
#pragma once

#include <stdint.h>

/* In nanoseconds: `began` and `ended` of the other clock, and the rest of ours. */
typedef struct {
    int64_t sent, began, ended, answered;
} RoundTrip;

typedef struct {
    RoundTrip first, latest, shortest; /* the last is of the batch under way */
    int64_t trips;
    double round_nanoseconds, busy_nanoseconds; /* of all trips, by each clock */
} ClockBounds;

typedef struct {
    double least, most;
} Range;

void clock_bounds_add(ClockBounds *bounds, RoundTrip trip);

/* These need a trip. */
/* By how many seconds the other clock is ahead. */
Range clock_offset(const ClockBounds *bounds);
/* What it gains in a second; not finite if the trips lie too close together to tell. */
Range clock_drift(const ClockBounds *bounds);
/* By how many seconds a trip outlasts the work at its far end, on average. */
double clock_uncertainty(const ClockBounds *bounds);
