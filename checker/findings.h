/* The anomalies found, as a count and a few examples of each. */
#pragma once

#include "checker/cycles/cycle.h"
#include "histories/history.h"

enum { EXAMPLES_PER_ANOMALY = 3 };

typedef struct {
    Anomaly anomaly;
    ModelSet rules_out;
    Cycle cycle; /* empty unless the anomaly is a cycle */

    /* Otherwise, `read` is the operation at fault, and these are set where they apply: */
    uint32_t read;
    uint32_t element; /* the version in its result that is wrong */
    uint32_t other;   /* the operation that it contradicts */
} Finding;

typedef struct {
    Pool *pool;
    VEC(Finding) examples;
    uint64_t counts[ANOMALY_COUNT]; /* of reads at fault; cycles are not counted */
} Findings;

/* Counts a read at fault, and says whether to add it as an example: there is room, and no other
 * example of its kind is about the same key. */
bool findings_count(Findings *findings, const History *history, AnomalyKind kind, uint32_t read);
void findings_add_read(Findings *findings, AnomalyKind kind, uint32_t read, uint32_t element,
                       uint32_t other);
/* Adds the counts and examples of `part`, which are all reads. */
void findings_merge(Findings *findings, const History *history, const Findings *part);

/* Keeps the shortest cycles of each anomaly, and any that rules out more than the others. */
void findings_add_cycle(Findings *findings, Finding finding);

/* Worst first. */
void findings_sort(Findings *findings);

/* The transactions of a finding, each once: a cycle's in order, or the reader first. */
Indices finding_txns(Pool *pool, const History *history, const Finding *finding);
