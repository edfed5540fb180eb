/* Finds what runs have left on a server, and tells the dead from the living. */
#pragma once

#include "drivers/clean/clean.h"

typedef enum {
    OWNER_DEAD,
    OWNER_ALIVE,
    OWNER_UNKNOWN /* the name has no mark, so no lock stands for it */
} OwnerState;

typedef struct {
    Leftover leftover;
    OwnerState owner;
} Find;

typedef VEC(Find) Finds;

/* A run counts as dead only if its lock stays free for `seconds`, since a live one may be about to
 * take it again. Raises. */
Finds leftovers_find(Pool *pool, Connection *connection, double seconds);

/* Returns false, and sets the connection's error, if a part of it stays. */
bool leftover_drop(Connection *connection, const Leftover *leftover);
