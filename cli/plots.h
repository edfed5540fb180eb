#pragma once

#include "checker/plan/check.h"

/* Writes each cycle as N-ANOMALY.svg and .dot, where N counts on from `*written`. */
void write_plots(Pool *pool, const char *folder, const Result *result, unsigned *written);
