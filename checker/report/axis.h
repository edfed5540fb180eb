/* The axis of time that several pictures share. */
#pragma once

#include "histories/model/history.h"

#include <math.h>

enum { LEFT = 110, PLOT = 700, WIDTH = LEFT + PLOT + 70, TOP = 28, LANE = 36 };

typedef struct {
    double first, last;
} Period;

#define NO_PERIOD ((Period){INFINITY, -INFINITY})

static inline Period joined(Period a, Period b) {
    return (Period){fmin(a.first, b.first), fmax(a.last, b.last)};
}

static inline double share_of(Period period, double time) {
    return period.last > period.first
               ? fmin(fmax((time - period.first) / (period.last - period.first), 0), 1)
               : 0;
}

static inline int x_of(Period period, double time) {
    return LEFT + (int)(share_of(period, time) * PLOT);
}

static inline bool is_timed(const TxnLabel *label) {
    return label->invoked_at != NO_LABEL || label->completed_at != NO_LABEL;
}

static inline Period period_of(const TxnLabel *label) {
    int64_t first = label->invoked_at == NO_LABEL ? label->completed_at : label->invoked_at;
    return (Period){(double)first,
                    (double)(label->completed_at == NO_LABEL ? first : label->completed_at)};
}

static inline Period period_of_history(const History *history) {
    Period whole = NO_PERIOD;
    VEC_EACH (label, history->labels)
        if (is_timed(label))
            whole = joined(whole, period_of(label));
    return whole;
}
