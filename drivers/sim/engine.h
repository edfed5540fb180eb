/* The reference engine: a small database with the classic protocols, and defects on request.
 *
 * A transaction advances one step at a time, and each step is one tick of virtual time. The caller
 * decides who steps next, so the same choices give the same history. Not thread-safe. */
#pragma once

#include "drivers/driver.h"

typedef struct Engine Engine;
typedef struct SimTxn SimTxn;

/* From sim:PROTOCOL?option=value&... Raises. */
Engine *engine_new(Pool *pool, const char *url, uint64_t seed);

/* The strongest model that the configuration keeps when it has no bug. */
const char *engine_promise(const Engine *engine);
bool engine_has_bug(const Engine *engine);
bool engine_has_replicas(const Engine *engine);

/* `plan` receives what is read, and must last until the outcome. */
SimTxn *engine_begin(Engine *engine, Transaction *plan);
/* ENTRY_INVOKE while the transaction is under way. After any other outcome it must not be used
 * again, and unless that is ENTRY_OK, `*error` says why. */
EntryType engine_step(Engine *engine, SimTxn *txn, const char **error);

/* Lets time pass, for recovery to go on. Returns whether any transaction is still in doubt. */
bool engine_tick(Engine *engine);
int64_t engine_nanoseconds(const Engine *engine);
/* Lets recovery finish, and empties the store. Every transaction must have had its outcome. */
void engine_forget_rows(Engine *engine);

/* Commits, aborts by cause, deadlocks and waits. */
json_t *engine_statistics(Pool *pool, const Engine *engine);
