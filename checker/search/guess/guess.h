/* A better first candidate than the order of the file, for a file without real time. */
#pragma once

#include "checker/search/events.h"

typedef enum {
    GUESS_IF_UNORDERED, /* unless the lines stand in about the order of time */
    GUESS_ANYWAY
} Guessing;

/* Sets Facts.likely_order, where that can help and has not been done. */
void guess_transactions(Facts *facts, Guessing guessing, double deadline);

/* All events, as the likely order suggests; or NULL if there is none. */
uint32_t *guess_events(Events *events, double deadline);
