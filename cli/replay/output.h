/* One interleaving of a replay, as text and as JSON. */
#pragma once

#include "histories/base/json.h"
#include "workloads/script/serial.h"

typedef struct {
    const Script *script;
    size_t number; /* from 1 */
    const Playback *playback;
    SerialComparison comparison;
} Replayed;

/* valid, invalid or unknown. */
const char *serial_verdict_name(SerialVerdict verdict);

void replayed_text(Text *out, const Replayed *replayed);
/* Fills the object. */
void replayed_json(Pool *pool, json_t *object, const Replayed *replayed);
