/* Streams a history to a file as JSON Lines, and counts what it holds. An entry is in the file when
 * its call returns, so whatever happens to isocheck, the file is a true prefix of the run. After
 * one write has failed, all fail. Not thread-safe. */
#pragma once

#include "drivers/driver.h"

typedef struct {
    int64_t entries[ENTRY_TYPE_COUNT];
    int64_t overlapped; /* committed transactions that ran while some other did */
    int64_t faults;     /* entries of the nemesis: two for each */
} Tally;

typedef struct {
    int file;
    int failure; /* the errno of the write that failed */
    int64_t started, bytes, index;
    const struct Engine *engine; /* whose virtual time to record, or NULL */
    Text line;
    Tally tally;
    json_t *errors; /* how often each code came */
} Recorder;

/* What the completion needs to know of its invocation. */
typedef struct {
    int64_t index;
    bool had_company;
} Invocation;

/* `file` is an empty file, which stays the caller's. */
Recorder *recorder_new(Pool *pool, int file);

/* These raise if the entry cannot be written. */
Invocation record_invocation(Recorder *recorder, const Transaction *transaction);
void record_completion(Recorder *recorder, Invocation invocation, const Transaction *transaction,
                       EntryType outcome, const char *error);
/* Says whose invariant the history is to be held to. */
void record_workload(Recorder *recorder, const char *name);
void record_nemesis(Recorder *recorder, const char *f, const char *remark);
