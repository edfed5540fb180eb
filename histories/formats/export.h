/* Writes a history as a file. */
#pragma once

#include "histories/model/history.h"

typedef enum { TARGET_EDN, TARGET_JSON_LINES, TARGET_PLUME, TARGET_COUNT } Target;

typedef struct {
    Text text; /* not yet handed over */
    void (*flush)(void *context, const char *bytes, size_t length);
    void *context;
    bool by_time;             /* as the history was read */
    VEC(const char *) losses; /* what the target could not hold, in the text's pool */
} Export;

void export_history(Export *export, const History *history, Target target);

/* For a small history: statements for each transaction's connection, interleaved by a guess. */
void export_sql(Text *out, const History *history);
/* What the transactions of `part` sent and saw, as `whole` recorded it. */
void export_recorded_sql(Text *out, const History *whole, const History *part);

/* For the files of this folder. */
void export_jepsen(Export *export, const History *history, bool json);
void export_plume(Export *export, const History *history);
void export_connection_heading(Text *out, const History *history, uint32_t txn, uint32_t number);
void export_flush_if_full(Export *export);
void export_note_loss(Export *export, bool lost, const char *what);
