#include "workloads/recorder.h"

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

static void record(Recorder *recorder, EntryType type, int64_t process,
                   const Transaction *transaction, const char *error) {
    Entry entry = {.type = type,
                   .index = recorder->index,
                   .time = clock_nanoseconds() - recorder->started,
                   .process = scalar_integer(process),
                   .ops = transaction->ops,
                   .op_count = transaction->op_count,
                   .error = error};
    text_clear(&recorder->line);
    write_entry(&recorder->line, &entry, SYNTAX_JSON);
    write_line(recorder);
    recorder->index++;
    recorder->tally.entries[type]++;
}

Invocation record_invocation(Recorder *recorder, int64_t process, const Transaction *transaction) {
    int64_t invoked = recorder->tally.entries[ENTRY_INVOKE], completed = recorder->index - invoked;
    Invocation invocation = {process, recorder->index, .had_company = invoked > completed};
    record(recorder, ENTRY_INVOKE, process, transaction, NULL);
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
    record(recorder, outcome, invocation.process, transaction, error);
    recorder->tally.overlapped += overlapped && outcome == ENTRY_OK;
    if (error)
        count_error(recorder, transaction->pool, error);
}
