#include "cli/monitor.h"

#include <ftw.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

enum { USED = 10 };

/* Each test works in a new folder, where `self` stands for /proc/self and `fs` for the mount. */
static int enter_new_folder(void **state) {
    char *folder = strdup(P_tmpdir "/isocheck-cgroup-XXXXXX");
    *state = folder;
    return !folder || !mkdtemp(folder) || chdir(folder);
}

static int remove_one(const char *path, const struct stat *status, int kind, struct FTW *walk) {
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static int remove_folder(void **state) {
    int failed = chdir("/") || nftw(*state, remove_one, 8, FTW_DEPTH | FTW_PHYS);
    free(*state);
    return failed;
}

static void put(const char *path, const char *text) {
    char folder[100];
    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        snprintf(folder, sizeof folder, "%.*s", (int)(slash - path), path);
        mkdir(folder, 0700);
    }
    FILE *file = fopen(path, "we");
    assert_non_null(file);
    fputs(text, file);
    assert_int_equal(fclose(file), 0);
}

static double room(void) {
    return cgroup_room("self", "fs", USED);
}

static void the_tightest_ancestor_decides_in_v2(void **state) {
    (void)state;
    put("self/cgroup", "0::/slice/job\n");
    put("fs/slice/job/memory.max", "max\n");
    put("fs/slice/j/memory.max", "1\n"); /* a sibling */
    assert_true(isinf(room()));
    put("fs/slice/job/memory.max", "500\n");
    put("fs/slice/job/memory.stat", "anon 100\nfile 390\ninactive_anon 7\n");
    assert_int_equal((int)room(), 400);
    put("fs/slice/memory.max", "1000\n"); /* a higher limit, of which others have taken more */
    put("fs/slice/memory.stat", "anon 950\n");
    assert_int_equal((int)room(), 50);
    put("fs/memory.max", "30\n");
    assert_int_equal((int)room(), 30 - USED);
}

static void v1_is_read_where_it_has_the_memory_controller(void **state) {
    (void)state;
    put("self/cgroup", "5:cpu:/other\n4:memory:/slice/job\n0::/\n");
    put("fs/memory/other/memory.limit_in_bytes", "1\n");
    put("fs/memory/memory.limit_in_bytes", "9223372036854771712\n");
    put("fs/memory/slice/job/memory.limit_in_bytes", "500\n");
    put("fs/memory/slice/job/memory.stat", "cache 300\nrss 5\ntotal_rss 100\ntotal_rss_huge 0\n");
    assert_int_equal((int)room(), 400);
    put("fs/memory/slice/memory.limit_in_bytes", "200\n");
    assert_int_equal((int)room(), 200 - USED);
}

static void a_container_sees_its_group_at_the_root(void **state) {
    (void)state;
    assert_true(isinf(room()));
    put("fs/memory.max", "300\n");
    put("self/cgroup", "0::/\n");
    assert_int_equal((int)room(), 300 - USED);
    put("fs/memory/memory.limit_in_bytes", "200\n");
    put("self/cgroup", "4:memory:/docker/abc\n");
    assert_int_equal((int)room(), 200 - USED);
}

#define IN_FOLDER(test) cmocka_unit_test_setup_teardown(test, enter_new_folder, remove_folder)

int main(void) {
    const struct CMUnitTest tests[] = {IN_FOLDER(the_tightest_ancestor_decides_in_v2),
                                       IN_FOLDER(v1_is_read_where_it_has_the_memory_controller),
                                       IN_FOLDER(a_container_sees_its_group_at_the_root)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
