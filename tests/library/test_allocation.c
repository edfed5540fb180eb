/* Fails each allocation in turn. The linker routes ours here, and jansson's are set by hand. */
#include "library/isocheck.h"
#include "tests/support/reading.h"

#include <glob.h>
#include <jansson.h>
#include <setjmp.h>
#include <stdatomic.h>
#include <stdlib.h>

#include <cmocka.h>

static atomic_long allocations_left = -1;

/* NOLINTBEGIN(*-reserved-identifier,cert-dcl*,readability-identifier-naming): the linker's names */
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *memory, size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_realloc(void *memory, size_t size);

void *__wrap_calloc(size_t count, size_t size) {
    return allocations_left-- ? __real_calloc(count, size) : NULL;
}

void *__wrap_realloc(void *memory, size_t size) {
    return allocations_left-- ? __real_realloc(memory, size) : NULL;
}
/* NOLINTEND(*-reserved-identifier,cert-dcl*,readability-identifier-naming) */

static void *allocate_for_json(size_t size) {
    return allocations_left-- ? malloc(size) : NULL;
}

static void fail_each_allocation(const char *path) {
    const char *models = "strict-serializable,causal";
    const IsocheckResult *whole = isocheck_check_file(path, models, 60);
    assert_int_equal(whole->verdict, ISOCHECK_INVALID);
    for (long successes = 0, left = -1; left < 0; successes++) {
        allocations_left = successes;
        const IsocheckResult *result = isocheck_check_file(path, models, 60);
        left = atomic_exchange(&allocations_left, -1);
        if (result->verdict == ISOCHECK_ERROR)
            assert_contains(result->text, "memory");
        else
            assert_string_equal(result->json, whole->json);
        isocheck_result_free(result);
    }
    isocheck_result_free(whole);
}

static void any_failure_gives_an_error_or_the_whole_result(void **state) {
    (void)state;
    json_set_alloc_funcs(allocate_for_json, free);
    glob_t examples;
    assert_int_equal(glob(EXAMPLES "/*.jsonl", 0, NULL, &examples), 0);
    for (size_t i = 0; i < examples.gl_pathc; i++)
        fail_each_allocation(examples.gl_pathv[i]);
    globfree(&examples);
}

static void a_bad_entry_spoils_the_history(void **state) {
    (void)state;
    IsocheckHistory *history = isocheck_history_new();
    assert_false(isocheck_history_add(history, ISOCHECK_OK, 0,
                                      &(IsocheckOp){ISOCHECK_WRITE, 1, NULL, 0}, 1));
    const IsocheckResult *result = isocheck_check(history, NULL, 1);
    assert_int_equal(result->verdict, ISOCHECK_ERROR);
    assert_contains(result->text, "entry 0");
    isocheck_result_free(result);
    isocheck_history_free(history);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_failure_gives_an_error_or_the_whole_result),
        cmocka_unit_test(a_bad_entry_spoils_the_history)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
