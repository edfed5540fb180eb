/* Registers that transactions use together, as one object whose state is all their values. This is
 * Knossos's multi-register. It suits few keys with few values, where the order search is weakest.
 */
#pragma once

#include "histories/types/objects/object.h"

enum { MOST_JOINT_REGISTERS = 16 };

/* The machine of transactions on registers. With more keys than that, it is left without a `step`.
 */
void build_registers(Machine *machine, Indices txns);
