/* Every reader of histories, and what follows it. The first byte chooses the format if it is small.
 * Whatever is read must also get a certificate that holds. */
#include "checker/report/report.h"
#include "checker/verify/verify.h"
#include "histories/read.h"
#include "tests/fuzz/fuzz.h"

#include <stdio.h>
#include <stdlib.h>

void fuzz(Pool *pool, const char *bytes, size_t length) {
    static const char *const formats[] = {"edn",   "json",       "plume",
                                          "cobra", "dbcop-json", "dbcop-bincode"};
    bool chooses = length && (unsigned char)bytes[0] < COUNT_OF(formats);
    const History *history = history_read_memory(
        pool, "h", bytes + chooses, length - chooses,
        (ReadOptions){chooses ? formats[(unsigned char)bytes[0]] : NULL, .threads = 1});
    CheckOptions options = {ALL_MODELS, .threads = 1, .search_timeout = 1,
                            .wants_executions = true};
    Report report = {check_history(pool, history, options), .file = "h"};
    Text text = {.pool = pool};
    report_json(&text, &report, NULL);
    report_html(&text, &report);
    const char *refusal =
        verify_certificate(pool, history, report_certificate(pool, report.result, &(ModelSet){0}));
    if (refusal && report.result->verdict == VERDICT_INVALID) {
        fprintf(stderr, "%s\n", refusal);
        abort();
    }
}
