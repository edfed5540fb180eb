/* Histories from strings, and back to a form that tests can compare. */
#pragma once

#include "histories/base/error.h"
#include "histories/formats/export.h"
#include "histories/formats/read.h"

/* cmocka fixtures that make `*state` a root pool. */
int make_pool(void **state);
int drop_pool(void **state);
#define POOLED_TEST(test) cmocka_unit_test_setup_teardown(test, make_pool, drop_pool)

/* NULL, with `error` filled, if the bytes are refused. The file is called "h". */
History *try_reading(Pool *pool, const void *bytes, size_t length, ReadOptions options,
                     Error *error);
/* Fails the test if the text is refused. */
History *must_read(Pool *pool, const char *text);
History *must_read_with(Pool *pool, const char *text, ReadOptions options);

/* What `convert` writes, or NULL if the target refuses the history. `has_losses` may be NULL. */
const char *convert_history(Pool *pool, const History *history, Target target, bool *has_losses);

/* From shorthand: entries end in ';', and "ok 0 [:r 1 [2]]" has a type, a process and operations.
 */
History *read_shorthand(Pool *pool, const char *shorthand);

/* A line for each transaction, such as "T1 ok p0 after 0: [r 1 [2]]". */
const char *dump_history(Pool *pool, const History *history);

void assert_contains(const char *text, const char *part);
