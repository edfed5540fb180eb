#include "workloads/recorder.h"

#include "histories/base/clock.h"
#include "histories/model/notation.h"

#include <errno.h>
#include <unistd.h>

enum { MOST_DATABASE_ERRORS = 10 }; /* of each kind */

Recorder *recorder_new(Pool *pool, const Database *database) {
    return POOL_MAKE(pool, Recorder, .started = clock_nanoseconds(), .database = database,
                     .primaries = {.pool = pool}, .errors = error_log_new(pool, database->driver));
}

int64_t recorder_time(const Recorder *recorder) {
    const Driver *driver = recorder->database->driver;
    return driver->nanoseconds ? driver->nanoseconds(recorder->database)
                               : clock_nanoseconds() - recorder->started;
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

static void record_at(Recorder *recorder, Entry entry, int64_t time) {
    entry.index = recorder->index;
    entry.time = time;
    text_clear(&recorder->line);
    write_entry(&recorder->line, &entry, SYNTAX_JSON);
    write_line(recorder);
    recorder->index++;
}

static void record_entry(Recorder *recorder, Entry entry) {
    record_at(recorder, entry, recorder_time(recorder));
}

static Entry entry_of(EntryType type, const Transaction *transaction, const char *error) {
    Entry entry = {.type = type,
                   .process = scalar_integer(transaction->process),
                   .ops = transaction->ops,
                   .op_count = transaction->op_count,
                   .error = error,
                   .node = transaction->node,
                   .is_final = transaction->is_final};
    if (transaction->is_call) {
        Text value = {.pool = transaction->pool};
        write_call_value(&value, transaction->ops, SYNTAX_JSON);
        entry.f = op_info[transaction->ops->kind].long_name;
        entry.call_value = value.items;
    }
    return entry;
}

/* An entry of one of the processes that are no clients. */
static void record_remark(Recorder *recorder, const char *process, const char *f,
                          const char *remark, const char *node) {
    record_entry(recorder, (Entry){ENTRY_INFO, .process = scalar_string(process), .f = f,
                                   .remark = remark, .node = node});
}

void record_workload(Recorder *recorder, const char *name) {
    record_remark(recorder, "workload", name, "", NULL);
}

void record_may_skip_writes(Recorder *recorder) {
    record_remark(recorder, "adapter", MAY_SKIP_WRITES, "", NULL);
}

static void state_primaries(Recorder *recorder) {
    if (recorder->has_primaries)
        record_remark(recorder, "nemesis", "primary", text_string(&recorder->primaries), NULL);
}

void record_primaries(Recorder *recorder, const char *names) {
    text_clear(&recorder->primaries);
    text_add(&recorder->primaries, names);
    recorder->has_primaries = true;
    state_primaries(recorder);
}

void recorder_begin(Recorder *recorder, Pool *pool, int file) {
    recorder->file = file;
    recorder->bytes = recorder->index = recorder->corruptions = recorder->crashes = 0;
    recorder->line = (Text){.pool = pool};
    recorder->transcript = transcript_new(pool, recorder->database, recorder->started);
    state_primaries(recorder);
}

void record_nemesis(Recorder *recorder, const char *f, const char *remark) {
    record_remark(recorder, "nemesis", f, remark, NULL);
    recorder->tally.faults++;
}

static void record_database_error(Recorder *recorder, int64_t *count, const char *node,
                                  const char *error) {
    if (++*count <= MOST_DATABASE_ERRORS)
        record_remark(recorder, "database", "database-error",
                      error_excerpt(recorder->line.pool, error), node);
}

void record_corruption(Recorder *recorder, const char *node, const char *error) {
    record_database_error(recorder, &recorder->corruptions, node, error);
}

void record_crash(Recorder *recorder, const char *node, const char *error) {
    record_database_error(recorder, &recorder->crashes, node, error);
}

Invocation record_invocation_at(Recorder *recorder, const Transaction *transaction, int64_t time) {
    const int64_t *entries = recorder->tally.entries;
    int64_t completed = entries[ENTRY_OK] + entries[ENTRY_FAIL] + entries[ENTRY_INFO];
    Invocation invocation = {recorder->index, .had_company = entries[ENTRY_INVOKE] > completed};
    record_at(recorder, entry_of(ENTRY_INVOKE, transaction, NULL), time);
    recorder->tally.entries[ENTRY_INVOKE]++;
    return invocation;
}

Invocation record_invocation(Recorder *recorder, const Transaction *transaction) {
    return record_invocation_at(recorder, transaction, recorder_time(recorder));
}

void record_completion(Recorder *recorder, Invocation invocation, const Transaction *transaction,
                       const Connection *connection, EntryType outcome, const char *error) {
    bool overlapped = invocation.had_company || recorder->index > invocation.index + 1;
    Entry entry = entry_of(outcome, transaction, error);
    if (recorder->transcript)
        transcript_add(recorder->transcript, connection, transaction->pool, &entry);
    record_entry(recorder, entry);
    recorder->tally.entries[outcome]++;
    recorder->tally.overlapped += overlapped && outcome == ENTRY_OK;
    if (error)
        error_log_add(recorder->errors, transaction->pool, error);
}

void record_write_in_doubt(Recorder *recorder, const Transaction *write) {
    record_entry(recorder,
                 entry_of(ENTRY_INFO, write,
                          "in-doubt: this process's last transaction may have found no row here"));
}
