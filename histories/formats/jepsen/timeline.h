/* The order that `time` gives to a file's entries, where that is not the order of its lines. */
#pragma once

#include "histories/formats/jepsen/batch.h"
#include "histories/model/builder.h"

typedef struct {
    int64_t time;
    uint32_t line;
} Stamp;

/* For a file that is read in the order of its lines. It starts as time_watch_new() makes it. */
typedef struct {
    Stamp latest[2]; /* among the completions so far, and among the invocations */
    bool has_warned;
} TimeWatch;

static inline TimeWatch time_watch_new(void) {
    return (TimeWatch){.latest = {{NO_LABEL, 0}, {NO_LABEL, 0}}};
}

void warn_of_time(TimeWatch *watch, const Builder *builder, const RawEntry *entry, Stamp later);

/* Warns, once, if the entry's time is before that of an entry above it. */
static inline void expect_after(TimeWatch *watch, const Builder *builder, const RawEntry *entry,
                                Stamp above) {
    if (UNLIKELY(entry->time < above.time) && entry->time != NO_LABEL && !watch->has_warned)
        warn_of_time(watch, builder, entry, above);
}

/* Real time compares completions with invocations, so only those pairs are watched. Two invocations
 * that swapped places on their way into the file, as Jepsen's often do, change nothing. */
static inline void watch_time(TimeWatch *watch, const Builder *builder, const RawEntry *entry) {
    bool invokes = entry->type == ENTRY_INVOKE;
    expect_after(watch, builder, entry, watch->latest[!invokes]);
    if (LIKELY(entry->time > watch->latest[invokes].time))
        watch->latest[invokes] = (Stamp){entry->time, entry->line};
}

typedef struct {
    RawEntry entry;    /* its `first_op` leads into Timeline.ops */
    int64_t time;      /* the entry's; for another actor's without one, that of the entry above */
    uint32_t position; /* in the file */
    Stamp invoked;     /* its process's entry above it, if that is an invocation; else line 0 */
} HeldEntry;

/* For a file that is read in the order of time, which has to hold every entry until the end. */
typedef struct {
    VEC(HeldEntry) entries;
    VEC(RawOp) ops;
    Map last_of_process;
} Timeline;

/* Raises if a transaction's entry has no time. */
void timeline_add(Timeline *timeline, const Builder *builder, const RawEntry *entry,
                  const RawOp *ops, uint32_t position);

/* Entries of equal time keep the order of the file. Raises if that would part a completion from its
 * invocation. */
void timeline_sort(Timeline *timeline, const Builder *builder);
