/* How long work tells its caller where it is. */
#pragma once

typedef struct {
    /* `phase` is a constant string. `share` of it is done, or is negative if that is unknown. Calls
     * may come from any thread, one at a time, and must not raise. May be NULL. */
    void (*note)(void *context, const char *phase, double share);
    void *context;
} Progress;

static inline void note_progress(Progress progress, const char *phase, double share) {
    if (progress.note)
        progress.note(progress.context, phase, share);
}

static inline void enter_phase(Progress progress, const char *phase) {
    note_progress(progress, phase, -1);
}
