/* Lists of names, separated by commas. An unknown name raises. */
#pragma once

#include "checker/models/anomalies.h"
#include "histories/base/pool.h"

/* NULL means serializable. `spellings`, by model, receives the names as they were typed. */
ModelSet parse_models(Pool *pool, const char *list, const char **spellings);
AnomalySet parse_anomalies(Pool *pool, const char *list);
