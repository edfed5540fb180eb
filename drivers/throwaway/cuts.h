/* Which links between the nodes of a cluster are broken. */
#pragma once

#include <stdint.h>

enum { MOST_NETWORK_NODES = 16 };

/* What node `from` sends to node `to` is silently dropped if drops[from] has the bit 1 << to. */
typedef struct {
    uint16_t drops[MOST_NETWORK_NODES];
} Cuts;
