/* An anomaly on items settles the verdict before any search looks at absent rows. This finds the
 * plainest phantoms all the same: two neighbours whose queries each lack a row of the other. */
#pragma once

#include "checker/infer/facts.h"

void find_phantom_pairs(const Facts *facts, Findings *findings);
