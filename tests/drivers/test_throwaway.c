#include "drivers/throwaway/process.h"
#include "tests/support/reading.h"

#include <setjmp.h>
#include <signal.h>
#include <unistd.h>

#include <cmocka.h>

static Process *start_shell(Pool *pool, const Folder *folder, const char *script) {
    return process_start(pool, folder, (const char *[]){"/bin/sh", "-c", script, NULL}, SIGTERM);
}

static void a_failure_is_reported_with_its_last_words(void **state) {
    const Folder *folder = folder_make(*state, FOLDER_FOR_SERVER);
    Process *shell = start_shell(*state, folder, "test $(id -u) != 0 && echo not root; exit 1");
    assert_int_equal(process_wait(shell, 60), PROCESS_FAILED);
    assert_string_equal(process_last_words(*state, folder), "not root");
    assert_int_equal(process_wait(start_shell(*state, folder, "true"), 60), PROCESS_SUCCEEDED);
}

static void a_stubborn_descendant_and_the_folder_go(void **state) {
    Pool *pool = pool_new(*state);
    const Folder *folder = folder_make(pool, FOLDER_FOR_SERVER);
    const char *path = pool_string(*state, folder->path);
    Process *shell =
        start_shell(pool, folder, "trap '' TERM; mkdir -p a/b; setsid sleep 600 & echo $!; wait");
    long descendant = 0;
    while (!descendant && process_wait(shell, 0.01) == PROCESS_RUNNING)
        descendant = strtol(process_last_words(pool, folder), NULL, 10);
    assert_true(descendant > 0);
    pool_free(pool);
    assert_int_not_equal(kill((pid_t)descendant, 0), 0);
    assert_int_not_equal(access(path, F_OK), 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOLED_TEST(a_failure_is_reported_with_its_last_words),
                                       POOLED_TEST(a_stubborn_descendant_and_the_folder_go)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
