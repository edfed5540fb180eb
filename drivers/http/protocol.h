/* The JSON of the adapter protocol, for the client and for the server. */
#pragma once

#include "drivers/driver.h"

/* With `results`, the reads carry what they returned. */
json_t *protocol_ops(Pool *pool, const Transaction *transaction, bool results);

/* Copies what the reads returned from an `ok` answer. Returns how its operations differ from those
 * that were asked for, or NULL. */
const char *protocol_take_results(Transaction *transaction, Store store, const json_t *ops);

/* Fills the transaction from a request. Returns what is wrong with it, or NULL. */
const char *protocol_read_request(Transaction *transaction, Store store, const json_t *ops);
