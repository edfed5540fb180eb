/* Confirms a certificate by replay and by looking things up in the history. It shares no code with
 * the checker, not even the table of models, so a fault there cannot confirm itself here. */
#pragma once

#include "histories/base/json.h"
#include "histories/model/history.h"

/* NULL if every claim of the certificate holds, or else why not. Raises if it is no certificate of
 * a version that this release reads. */
const char *verify_certificate(Pool *pool, const History *history, const json_t *certificate);
