/* Runs one transaction and decides its outcome, for every driver alike.
 *
 * A wrong `fail` invents an aborted read, while a needless `info` only loses evidence. So the
 * phase decides: an error before COMMIT is `fail`, and once COMMIT was handed over, anything but a
 * known refusal is `info`. Nothing is ever retried. */
#pragma once

#include "drivers/driver.h"

/* Unless the outcome is ENTRY_OK, `*error` says why, in the transaction's pool. Afterwards the
 * connection is either outside any transaction or marked as broken, as it always is after
 * ENTRY_INFO. */
EntryType transact(Connection *connection, Transaction *transaction, const char **error);
