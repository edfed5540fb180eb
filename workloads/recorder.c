#include "workloads/recorder.h"

#include "drivers/sim/engine.h"
#include "histories/base/clock.h"
#include "histories/base/error.h"
#include "histories/jepsen/write.h"

#include <errno.h>
#include <unistd.h>

Recorder *recorder_new(Pool *pool, int file) {
    Recorder *recorder = POOL_NEW(pool, Recorder);
    *recorder = (Recorder){file, .started = clock_nanoseconds(), .line = {.pool = pool},
                           .errors = json_pooled(pool, json_object())};
    return recorder;
}

static void write_line(Recorder *recorder) {
    const Text *line = &recorder->line;
    for (size_t done = 0; done < line->count && !recorder->failure;) {
        ssize_t written = write(recorder->file, line->items + done, line->count - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            recorder->failure = errno;
    }
    if (recorder->failure) {
        bool whole = !ftruncate(recorder->file, recorder->bytes);
        raise_error(ERROR_SYSTEM, "cannot write the history%s: %s",
                    whole ? "" : ", whose last line may be cut", strerror(recorder->failure));
    }
    recorder->bytes += (int64_t)line->count;
}

static void record_entry(Recorder *recorder, Entry entry) {
    entry.index = recorder->index;
    entry.time = recorder->engine ? engine_nanoseconds(recorder->engine)
                                  : clock_nanoseconds() - recorder->started;
    text_clear(&recorder->line);
    write_entry(&recorder->line, &entry, SYNTAX_JSON);
    write_line(recorder);
    recorder->index++;
}

static void record(Recorder *recorder, EntryType type, const Transaction *transaction,
                   const char *error) {
    record_entry(recorder, (Entry){.type = type,
                                   .process = scalar_integer(transaction->process),
                                   .ops = transaction->ops,
                                   .op_count = transaction->op_count,
                                   .error = error,
                                   .node = transaction->node,
                                   .is_final = transaction->is_final});
    recorder->tally.entries[type]++;
}

void record_workload(Recorder *recorder, const char *name) {
    record_entry(
        recorder,
        (Entry){.type = ENTRY_INFO, .process = scalar_string("workload"), .f = name, .remark = ""});
}

void record_nemesis(Recorder *recorder, const char *f, const char *remark) {
    record_entry(
        recorder,
        (Entry){.type = ENTRY_INFO, .process = scalar_string("nemesis"), .f = f, .remark = remark});
    recorder->tally.faults++;
}

Invocation record_invocation(Recorder *recorder, const Transaction *transaction) {
    const int64_t *entries = recorder->tally.entries;
    int64_t completed = entries[ENTRY_OK] + entries[ENTRY_FAIL] + entries[ENTRY_INFO];
    Invocation invocation = {recorder->index, .had_company = entries[ENTRY_INVOKE] > completed};
    record(recorder, ENTRY_INVOKE, transaction, NULL);
    return invocation;
}

static void count_error(Recorder *recorder, Pool *scratch, const char *error) {
    char *code = pool_string(scratch, error);
    code[strcspn(code, ":")] = '\0';
    json_int_t before = json_integer_value(json_object_get(recorder->errors, code));
    json_put(recorder->errors, code, json_integer(before + 1));
}

void record_completion(Recorder *recorder, Invocation invocation, const Transaction *transaction,
                       EntryType outcome, const char *error) {
    bool overlapped = invocation.had_company || recorder->index > invocation.index + 1;
    record(recorder, outcome, transaction, error);
    recorder->tally.overlapped += overlapped && outcome == ENTRY_OK;
    if (error)
        count_error(recorder, transaction->pool, error);
}
