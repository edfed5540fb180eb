/* Finds the facts of a history, in passes that are linear in it.
 *
 * Everything rests on one thing: a value names the write that made it. So a read shows who wrote
 * what it saw (wr). Where the order of a key's writes is known, each writer precedes the next (ww),
 * and each reader precedes the writer of the next version (rw). If T1 appends 1, T2 appends 2, T3
 * reads [1] and T4 reads [1 2], then T1 -ww-> T2, T1 -wr-> T3 and T3 -rw-> T2. The edges are those
 * of Adya (Weak Consistency, 1999), and the way to find them is Elle's (Kingsbury and Alvaro,
 * 2020). What a read shows depends on the key's type: see list.c, register.c and row.c. */
#pragma once

#include "checker/infer/facts.h"

/* Also finds the anomalies that need no cycle. Registers get their fans, which only rw edges and
 * the search use, if one of `models` needs those. */
Facts *infer_facts(Pool *pool, const History *history, ModelSet models, unsigned threads,
                   Findings *findings);

/* Fills in which reads show the list orders that the findings rely on. */
void cite_longest_reads(const Facts *facts, Findings *findings);
