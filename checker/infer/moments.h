/* Real time as edges. An edge from each transaction to each that began after it completed would be
 * quadratic. Instead a moment is a helper node: the transactions completed by then lead to it, and
 * it leads to those invoked after it, and to the next moment. If A and B complete, and then C and D
 * begin, one moment M gives A -> M, B -> M, M -> C and M -> D. Time only goes forward along such a
 * path, so one transaction reaches another through moments exactly if it completed before the other
 * began. With per-key real time, each key has its own line of moments. */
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
