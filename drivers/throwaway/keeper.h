/* The watchdog that makes a network's namespaces, holds them open and sets their rules. It talks to
 * network.c in three steps. It reports that it is in a new user namespace. Once that has its maps
 * of users and groups, it is sent Cuts, and answers when it has built the network and applied them.
 * After that it answers each further Cuts. */
#pragma once

#include "drivers/throwaway/cuts.h"

#include <stddef.h>

/* A node's address is this, followed by its number from 1. */
#define SUBNET_PREFIX "10.0.0."

typedef struct {
    size_t nodes;
    const char *ip, *nft; /* the programs */
} KeeperRequest;

typedef struct {
    char failure[300];                  /* or empty */
    int namespaces[MOST_NETWORK_NODES]; /* the keeper's descriptor for each node's */
} KeeperReply;

/* For watchdog_start, with a KeeperRequest. */
void keep_network(int line, void *argument);
