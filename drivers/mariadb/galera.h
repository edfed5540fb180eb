/* A throwaway Galera cluster, in which every node takes writes. */
#pragma once

#include "drivers/driver.h"
#include "drivers/url.h"

enum { MOST_GALERA_NODES = 9 };

/* Makes the database such a cluster, and returns once all nodes are in step. Raises. */
void galera_start(Pool *pool, Database *database, size_t nodes, UrlOptions settings);
