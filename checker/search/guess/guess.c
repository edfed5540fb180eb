#include "checker/search/guess/guess.h"

#include "checker/search/guess/align.h"
#include "checker/search/guess/estimate.h"
#include "checker/search/guess/weave.h"
#include "histories/base/clock.h"

void guess_transactions(Facts *facts, Guessing guessing, double deadline) {
    const History *history = facts->history;
    if (facts->likely_order || history->has_real_time || facts->has_lists ||
        !facts->has_open_writers)
        return;
    /* The estimate needs reads that name their writers. */
    if (history->repeated_values)
        facts->likely_order = align_sessions(facts->pool, facts, (clock_seconds() + deadline) / 2);
    else if (guessing == GUESS_ANYWAY || !lines_follow_time(facts))
        facts->likely_order = estimate_order(facts->pool, facts);
}

uint32_t *guess_events(Events *events, double deadline) {
    const uint32_t *likely = events->facts->likely_order;
    if (!likely)
        return NULL;
    /* Weaving knows nothing of reads that hide their sources, and would undo what suits them. */
    if (!events->facts->history->repeated_values && orders_readers(events->rules) &&
        events->rules->latest != LATEST_FOR_UPDATERS)
        return weave_order(events, likely, (clock_seconds() + 3 * deadline) / 4);
    uint32_t *guess = POOL_ARRAY(events->pool, uint32_t, events->before.node_count);
    for (uint32_t rank = 0; rank < events->before.node_count; rank++)
        guess[rank] = rank < events->before.first_helper
                          ? begin_of(events, likely[rank >> events->split]) | (rank & events->split)
                          : rank;
    return guess;
}
