/* Judges a history object by object, in parallel. A history is linearizable exactly if each
 * object's part of it is (Herlihy and Wing, 1990), and that is the same as being strictly
 * serializable. */
#pragma once

#include "checker/findings/result.h"

/* Whether the history has objects with machines: calls, or few registers whose values repeat. */
bool suits_machines(const History *history, CheckOptions options);

/* Adds a finding for what is not linearizable, or else proves every model. Returns false if time or
 * memory ran out first. */
bool decide_linearizable(Result *result, double deadline);

/* Adds what the type of the history's calls finds by its audit, if it has one. */
void audit_objects(Result *result);

/* The machine of some of the history's transactions. False if they have none. */
bool build_machine(Machine *machine, Indices txns);
