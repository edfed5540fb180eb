/* Pools, and the errors that unwind past them. */
#include "tests/support/reading.h"

#include <setjmp.h>

#include <cmocka.h>

enum { LARGE = 5 << 20 };

static void memory_is_zeroed_and_aligned(void **state) {
    static const size_t sizes[] = {0, 1, 1000, LARGE};
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        char *bytes = POOL_ARRAY(*state, char, sizes[i]);
        assert_int_equal((uintptr_t)bytes % _Alignof(max_align_t), 0);
        assert_true(!sizes[i] || (!bytes[0] && !memcmp(bytes, bytes + 1, sizes[i] - 1)));
        memset(bytes, 1, sizes[i]);
        pool_release(bytes);
    }
    assert_int_equal(pool_indices(*state, 3)[2], NONE);
}

static void resizing_keeps_the_contents_across_the_mapping_threshold(void **state) {
    static const size_t sizes[] = {100, 5000, LARGE, 3 * (size_t)LARGE, LARGE, 100};
    char *bytes = pool_string(*state, "kept");
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        bytes = pool_resize(*state, bytes, sizes[i], 1);
        bytes[sizes[i] - 1] = 'z';
        assert_string_equal(bytes, "kept");
    }
}

static void close_handle(void *handle) {
    check_expected(handle);
}

static void handles_close_once_and_newest_first(void **state) {
    Pool *parent = pool_new(*state);
    pool_adopt(parent, close_handle, pool_string(*state, "oldest"));
    Pool *child = pool_new(parent), *early = pool_new(parent);
    pool_adopt(parent, close_handle, pool_string(*state, "newest"));
    pool_adopt(child, close_handle, pool_string(*state, "child"));
    pool_adopt(early, close_handle, pool_string(*state, "early"));
    expect_string(close_handle, handle, "early");
    pool_free(early);
    expect_string(close_handle, handle, "newest");
    expect_string(close_handle, handle, "child");
    expect_string(close_handle, handle, "oldest");
    pool_free(parent);
}

static void allocate_too_much(void *pool) {
    pool_alloc(pool, SIZE_MAX / 2, 4);
}

static void a_size_that_overflows_raises(void **state) {
    Error error;
    assert_false(attempt(allocate_too_much, *state, &error));
    assert_int_equal(error.kind, ERROR_MEMORY);
}

static void refuse(void *word) {
    raise_error(ERROR_INPUT, "bad %s", (const char *)word);
}

static void catch_then_raise(void *word) {
    Error inner;
    assert_false(attempt(refuse, word, &inner));
    raise_error(ERROR_SYSTEM, "after %s", inner.message);
}

static void an_error_reaches_the_nearest_attempt(void **state) {
    Error error;
    assert_false(attempt(catch_then_raise, pool_string(*state, "token"), &error));
    assert_int_equal(error.kind, ERROR_SYSTEM);
    assert_string_equal(error.message, "after bad token");
    assert_true(attempt(pool_release, NULL, &error));
    assert_int_equal(error.kind, ERROR_NONE);
}

static void a_long_message_is_cut(void **state) {
    Error error;
    char *word = memset(POOL_ARRAY(*state, char, 5001), 'x', 5000);
    assert_false(attempt(refuse, word, &error));
    assert_int_equal(strlen(error.message), sizeof error.message - 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(memory_is_zeroed_and_aligned),
        POOLED_TEST(resizing_keeps_the_contents_across_the_mapping_threshold),
        POOLED_TEST(handles_close_once_and_newest_first),
        POOLED_TEST(a_size_that_overflows_raises),
        POOLED_TEST(an_error_reaches_the_nearest_attempt),
        POOLED_TEST(a_long_message_is_cut),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
