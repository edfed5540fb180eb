#include "workloads/ranks/clock_bounds.h"

#include <math.h>

enum { BATCH = 64 };

static double seconds(int64_t nanoseconds) {
    return (double)nanoseconds / 1e9;
}

static int64_t length_of(RoundTrip trip) {
    return trip.answered - trip.sent;
}

static int64_t middle_of(RoundTrip trip) {
    return trip.began + (trip.ended - trip.began) / 2;
}

void clock_bounds_add(ClockBounds *bounds, RoundTrip trip) {
    if (bounds->trips++ % BATCH == 0 || length_of(trip) < length_of(bounds->shortest))
        bounds->shortest = trip;
    if (bounds->trips <= BATCH)
        bounds->first = bounds->shortest;
    if (bounds->trips <= BATCH || bounds->trips % BATCH == 0)
        bounds->latest = bounds->shortest;
    bounds->round_nanoseconds += (double)length_of(trip);
    bounds->busy_nanoseconds += (double)(trip.ended - trip.began);
}

Range clock_offset(const ClockBounds *bounds) {
    RoundTrip trip = bounds->latest;
    return (Range){seconds(middle_of(trip) - trip.answered), seconds(middle_of(trip) - trip.sent)};
}

Range clock_drift(const ClockBounds *bounds) {
    RoundTrip first = bounds->first, latest = bounds->latest;
    double theirs = seconds(middle_of(latest) - middle_of(first));
    if (latest.sent <= first.answered)
        return (Range){-INFINITY, INFINITY};
    return (Range){theirs / seconds(latest.answered - first.sent) - 1,
                   theirs / seconds(latest.sent - first.answered) - 1};
}

double clock_uncertainty(const ClockBounds *bounds) {
    Range drift = clock_drift(bounds);
    double rate = isfinite(drift.most) && drift.least > -1 ? 1 + (drift.least + drift.most) / 2 : 1;
    return fmax(bounds->round_nanoseconds - bounds->busy_nanoseconds / rate, 0) /
           (double)bounds->trips / 1e9;
}
