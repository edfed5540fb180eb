/* Work on several threads, which share a pool and may raise. */
#include "histories/base/parallel.h"
#include "tests/support/reading.h"

#include <setjmp.h>
#include <stdatomic.h>

#include <cmocka.h>

static void note_slice(void *context, Slice slice) {
    uint32_t *marks = context;
    for (uint32_t item = slice.first; item < slice.end; item++)
        marks[item] += slice.number + 1;
}

static void slices_cover_the_items_alike_on_any_number_of_threads(void **state) {
    static const size_t counts[] = {0, 1, 8192, 8193, 100000};
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        size_t count = counts[i];
        uint32_t *alone = POOL_ARRAY(*state, uint32_t, count);
        uint32_t *together = POOL_ARRAY(*state, uint32_t, count);
        parallel_for(1, count, note_slice, alone);
        parallel_for(5, count, note_slice, together);
        assert_memory_equal(alone, together, count * sizeof *alone);
        uint32_t last = 0;
        for (size_t item = 0; item < count; last = alone[item++])
            assert_in_range(alone[item], GREATER(last, 1), last + 1);
        assert_int_equal(last, slice_count(count));
    }
}

typedef struct {
    Pool *pool;
    atomic_uint started, finished;
} Team;

static void allocate_or_raise(void *context) {
    Team *team = context;
    if (team->started++ == 2)
        raise_error(ERROR_INPUT, "the third gave up");
    for (size_t size = 1; size < 1000; size++) {
        pool_release(pool_resize(team->pool, pool_alloc(team->pool, size, 1), size, 2));
        pool_new(team->pool);
    }
    team->finished++;
}

static void run_team(void *team) {
    parallel_run(4, allocate_or_raise, team);
}

static void an_error_is_raised_after_the_others_finish(void **state) {
    Team team = {.pool = *state};
    Error error;
    assert_false(attempt(run_team, &team, &error));
    assert_string_equal(error.message, "the third gave up");
    assert_int_equal(team.finished, 3);
}

static void the_number_of_threads_is_bounded(void **state) {
    (void)state;
    assert_in_range(parallel_threads(0), 1, MAX_THREADS);
    assert_int_equal(parallel_threads(3), 3);
    assert_int_equal(parallel_threads(100000), MAX_THREADS);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(slices_cover_the_items_alike_on_any_number_of_threads),
        POOLED_TEST(an_error_is_raised_after_the_others_finish),
        cmocka_unit_test(the_number_of_threads_is_bounded),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
