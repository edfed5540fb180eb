/* Settles the models that the proven edges leave open. */
#pragma once

#include "checker/check.h"
#include "checker/infer/facts.h"

/* `cleared` are the models that forbid no cycle of proven edges. Adds to the result's findings,
 * proved models and executions. */
void decide_models(const Facts *facts, ModelSet cleared, double deadline, Result *result);
