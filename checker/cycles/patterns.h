/* The anomalies that are cycles, each as a seed and the path that may close it. */
#pragma once

#include "checker/cycles/paths.h"

/* Each family has the cycles of those before it. */
typedef enum { WRITES, DEPENDENCIES, NONADJACENT, EVERYTHING, FAMILY_COUNT } Family;

typedef struct {
    AnomalyKind kind; /* on items; the next kind is its form with a predicate */
    Family family;
    EdgeKind seed;
    EdgeSet path;
    PathShape shape;
} Pattern;

static const Pattern patterns[] = {
    {ANOMALY_G0, WRITES, EDGE_WW, EDGE_BIT(EDGE_WW), ANY_PATH},
    {ANOMALY_G1C, DEPENDENCIES, EDGE_WR, DEPENDENCY_EDGES, ANY_PATH},
    {ANOMALY_G_SINGLE_ITEM, NONADJACENT, EDGE_RW, DEPENDENCY_EDGES | EDGE_BIT(EDGE_FAN), ANY_PATH},
    {ANOMALY_G_NONADJACENT_ITEM, NONADJACENT, EDGE_RW, DEPENDENCY_EDGES | ANTI_EDGES,
     NO_ADJACENT_RW},
    {ANOMALY_G2_ITEM, EVERYTHING, EDGE_RW, DEPENDENCY_EDGES | ANTI_EDGES, ENDING_IN_RW},
};
