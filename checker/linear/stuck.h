/* Tells of the first move that no order explains. */
#pragma once

#include "checker/linear/linearize.h"

Incident *explain_stuck(Pool *pool, const Machine *machine, const Linearization *refutation);
