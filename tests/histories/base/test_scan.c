/* Scanning by words and vectors gives what scanning by bytes would. */
#include "histories/base/random.h"
#include "histories/base/scan.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

static void digits_end_at_any_other_byte(void **state) {
    (void)state;
    Random random = random_stream(1, 0);
    for (size_t count = 1; count <= 20; count++) {
        for (int after = 0; after < 256; after++) {
            if (is_digit((char)after))
                continue;
            char text[32 + SCAN_PADDING] = {0};
            uint64_t expected = 0, value;
            for (size_t i = 0; i < 24; i++)
                text[i] = (char)('0' + random_below(&random, 10));
            text[count] = (char)after;
            for (size_t i = 0; i < LESSER(count, 18); i++)
                expected = expected * 10 + (uint64_t)(text[i] - '0');
            assert_ptr_equal(scan_digits(text, &value), text + LESSER(count, 18));
            assert_int_equal(value, expected);
        }
    }
}

static void a_common_prefix_ends_at_the_difference_or_the_limit(void **state) {
    (void)state;
    enum { LENGTH = 150 };
    CommonPrefix *portable = choose_common_prefix(true), *fastest = choose_common_prefix(false);
    char known[LENGTH + SCAN_PADDING] = {0}, text[sizeof known];
    memset(known, 'a', LENGTH);
    for (size_t differs = 0; differs <= LENGTH; differs++) {
        memcpy(text, known, sizeof known);
        text[differs] = 'b';
        for (size_t most = 0; most <= LENGTH; most++) {
            assert_int_equal(portable(text, known, most), LESSER(differs, most));
            assert_int_equal(fastest(text, known, most), LESSER(differs, most));
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(digits_end_at_any_other_byte),
        cmocka_unit_test(a_common_prefix_ends_at_the_difference_or_the_limit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
