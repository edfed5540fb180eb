/* A small history as SQL to type into several connections. */
#pragma once

#include "histories/model/history.h"

/* Statements for each transaction's connection, interleaved by a guess. */
void export_sql(Text *out, const History *history);
/* What the transactions of `part` sent and saw, as `whole` recorded it. */
void export_recorded_sql(Text *out, const History *whole, const History *part);

void export_connection_heading(Text *out, const History *history, uint32_t txn, uint32_t number);
