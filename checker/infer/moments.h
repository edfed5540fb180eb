/* Real time as edges. A moment is a helper node that the transactions completed by then lead to,
 * and that leads to those invoked after it and to the next moment. With per-key real time, each key
 * has its own line of moments. */
#pragma once

#include "checker/graph/graph.h"
#include "checker/infer/facts.h"

typedef struct {
    const Facts *facts;
    uint32_t first_node, count;
    /* By the number of completions: the first moment with at least that many, or NONE. */
    uint32_t *by_completions;
    /* Per key: its transactions in order, each with the moment after it. */
    uint32_t *first_of_key, *txns;
} Moments;

Moments number_moments(Pool *pool, const Facts *facts, uint32_t first_node);
Emitter moments_emitter(const Moments *moments);
