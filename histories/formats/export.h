/* Writes a history as a file. */
#pragma once

#include "histories/formats/format.h"

typedef enum { TARGET_EDN, TARGET_JSON_LINES, TARGET_PLUME, TARGET_COUNT } Target;

void export_history(Export *export, const History *history, Target target);
