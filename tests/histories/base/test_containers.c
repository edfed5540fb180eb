/* Growable arrays and maps, filled from random streams. */
#include "histories/base/map.h"
#include "histories/base/vec.h"
#include "tests/support/reading.h"

#include <setjmp.h>

#include <cmocka.h>

static void an_array_grows_sorts_and_pops(void **state) {
    enum { COUNT = 10007 }; /* a prime, so that the products below are a permutation */
    Indices indices = {0};
    VEC_SORT(indices, compare_u32);
    VEC_EACH (index, indices)
        fail();
    for (uint32_t i = 0; i < COUNT; i++)
        VEC_PUSH(*state, indices, i * 5003 % COUNT);
    VEC_PUSH(*state, indices, NONE);
    VEC_SORT(indices, compare_u32);
    assert_int_equal(VEC_POP(indices), NONE);
    uint32_t expected = 0;
    VEC_EACH (index, indices)
        assert_int_equal(*index, expected++);
    assert_int_equal(expected, COUNT);
}

static void a_map_agrees_with_an_array(void **state) {
    enum { SIDE = 60 };
    uint32_t *expected = pool_indices(*state, (size_t)SIDE * SIDE);
    Map map = {0};
    Random random = random_stream(1, 0);
    size_t count = 0;
    for (uint32_t step = 0; step < 10000; step++) {
        uint32_t at = random_below(&random, SIDE * SIDE);
        uint64_t key = pair_key(at / SIDE, at % SIDE);
        assert_int_equal(map_get(&map, key), expected[at]);
        uint32_t *value = map_at(*state, &map, key);
        assert_int_equal(*value, expected[at]);
        count += *value == NONE;
        *value = expected[at] = step;
    }
    assert_int_equal(map.count, count);
    map_clear(&map);
    for (uint32_t at = 0; at < SIDE * SIDE; at++)
        assert_int_equal(map_get(&map, pair_key(at / SIDE, at % SIDE)), NONE);
}

static void random_streams_repeat_and_are_uniform(void **state) {
    (void)state;
    Random random = random_stream(7, 0), same = random, other = random_stream(7, 1);
    assert_int_equal(random_next(&random), random_next(&same));
    assert_int_not_equal(random_stream(8, 0).state, other.state);
    assert_int_not_equal(random_next(&random), random_next(&other));
    unsigned counts[10] = {0}, hits = 0;
    for (int i = 0; i < 10000; i++) {
        counts[random_below(&random, COUNT_OF(counts))]++;
        hits += random_chance(&random, 0.25);
    }
    for (size_t i = 0; i < COUNT_OF(counts); i++)
        assert_in_range(counts[i], 880, 1120);
    assert_in_range(hits, 2300, 2700);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(an_array_grows_sorts_and_pops),
        POOLED_TEST(a_map_agrees_with_an_array),
        cmocka_unit_test(random_streams_repeat_and_are_uniform),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
