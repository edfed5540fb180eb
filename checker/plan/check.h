/* Judges a history under a set of models. The result belongs to `pool`, and refers to the history.
 * Only a lack of memory, or a history beyond the size limits, is raised. */
#pragma once

#include "checker/search/search.h"
#include "histories/base/progress.h"

typedef enum { VERDICT_VALID, VERDICT_INVALID, VERDICT_UNKNOWN } Verdict;

typedef struct {
    ModelSet models;
    AnomalySet allow;
    unsigned threads;      /* 0 for all cores */
    double search_timeout; /* seconds */
    bool require_proof;
    bool per_key_time;     /* real time orders only transactions that share a key */
    bool wants_executions; /* for certificates */
    Progress progress;
} CheckOptions;

typedef struct Invariant Invariant;

typedef struct {
    const History *history;
    CheckOptions options;
    Verdict verdict;
    bool proved;
    bool has_predicates;   /* some query committed */
    ModelSet invalid;      /* ruled out by a finding, whether requested or not */
    ModelSet proved_valid; /* likewise */
    ModelSet excused;      /* ruled out only by allowed anomalies */
    AnomalySet found;      /* and forbidden, and not allowed */
    AnomalySet waived;     /* found, forbidden and allowed */
    Findings findings;     /* those that a requested model forbids, worst first */
    VEC(Execution) executions;
    const Invariant *invariant; /* of an application workload, or NULL */
} Result;

Result *check_history(Pool *pool, const History *history, CheckOptions options);

Verdict model_verdict(const Result *result, Model model);
/* Those that a report may mention: the listed ones, and those that were asked for. */
ModelSet models_shown(const Result *result);
/* Every other model that is ruled out implies one of these. */
ModelSet weakest_ruled_out(const Result *result);
const char *verdict_name(Verdict verdict);
