/* Findings in plain words that a person can check against the file. */
#pragma once

#include "checker/findings/findings.h"
#include "checker/report/sentence.h"

/* "read skew", or "stale read" where only the order makes it one. */
const char *everyday_name(Anomaly anomaly);

/* One sentence: why the step's first transaction precedes its second. */
const char *explain_step(Narrator n, const Step *step);
/* What a case assumes or forces, as the lead-in to its steps. */
const char *explain_case(Narrator n, const Case *each);
/* The number of the case that forces the step's assumption, or NONE. */
uint32_t case_that_forces(const Finding *finding, const Step *step);
/* For a cycle, the conclusion that follows its steps. Otherwise the whole explanation. */
const char *explain_finding(Narrator n, const Finding *finding);

/* "T41 (line 42, process 3)", with the outcome unless it is ok. */
const char *introduce_txn(Narrator n, uint32_t txn);
/* The operations. Of a long transaction, only those that the finding is about. */
const char *list_ops(Narrator n, uint32_t txn, const Finding *finding);

/* The operations that a finding about a read rests on, that read first. */
Indices ops_of_faulty_read(Pool *pool, const History *history, const Finding *finding);

/* Of a step that is no order edge. */
uint32_t step_key(const History *history, const Step *step);
/* Of a finding about a read. */
uint32_t finding_key(const History *history, const Finding *finding);
