#include "workloads/ranks/clock_bounds.h"

#include "histories/base/random.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum { MILLISECOND = 1000000 };

static int64_t other_clock(int64_t now, double offset, double drift) {
    return (int64_t)((double)now * (1 + drift) + offset * 1e9);
}

/* Each way takes up to a millisecond, and so does the work, so a trip has one to spare on average.
 */
static void the_bounds_hold_any_steady_clock(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 100; seed++) {
        Random random = random_stream(seed, 0);
        double offset = 2000 * random_unit(&random) - 1000, drift = random_unit(&random) - 0.5;
        ClockBounds bounds = {0};
        for (int64_t sent = 0; bounds.trips < 2000; sent += (int64_t)4 * MILLISECOND) {
            int64_t began = sent + 1 + random_below(&random, MILLISECOND),
                    ended = began + random_below(&random, MILLISECOND);
            clock_bounds_add(&bounds, (RoundTrip){sent, other_clock(began, offset, drift),
                                                  other_clock(ended, offset, drift),
                                                  ended + 1 + random_below(&random, MILLISECOND)});
        }
        Range ahead = clock_offset(&bounds), gain = clock_drift(&bounds);
        double then = offset + drift * (double)bounds.latest.sent / 1e9;
        assert_true(ahead.least - 0.001 < then && then < ahead.most + 0.001);
        assert_true(gain.least <= drift && drift <= gain.most && gain.most - gain.least < 0.001);
        assert_true(clock_uncertainty(&bounds) > 0.0009 && clock_uncertainty(&bounds) < 0.0011);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(the_bounds_hold_any_steady_clock)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
