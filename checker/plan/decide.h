/* Settles each requested model, by the cheapest means that can. */
#pragma once

#include "checker/findings/result.h"
#include "checker/infer/facts.h"

/* Adds to the result's findings, proved models and executions. */
void decide_models(Facts *facts, Result *result, double deadline);
