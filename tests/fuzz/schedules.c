#include "checker/schedule/schedule.h"
#include "tests/fuzz/fuzz.h"

void fuzz(Pool *pool, const char *bytes, size_t length) {
    schedule_text(
        &(Text){.pool = pool},
        schedule_analyze(schedule_parse(pool, "s", pool_printf(pool, "%.*s", (int)length, bytes)),
                         false));
}
