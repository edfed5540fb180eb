/* The network between the nodes of a throwaway cluster. Each node has a network namespace of its
 * own, with a veth pair to a bridge in a further one, all inside one private user namespace. No
 * link leads out, so clients reach a node through a Unix socket in its folder. The namespaces have
 * no names, and go when the pool is freed or isocheck dies.
 *
 * Where the machine does not allow that, the nodes share the host's loopback, and cannot be cut
 * apart. Other users of the machine can then reach their ports.
 *
 * A node's number, from 0, is its position in Database.nodes. */
#pragma once

#include "drivers/throwaway/cuts.h"
#include "drivers/throwaway/folder.h"

typedef struct Network Network;

/* Call it while no other thread is at work. Raises, but not for a lack of namespaces. */
Network *network_make(Pool *pool, size_t nodes);

/* NULL if the nodes have namespaces. Otherwise why they are on loopback, for a message. */
const char *network_obstacle(const Network *network);

/* As folder_make, for a server. Every program that process.h runs in the folder, also a tool or a
 * restarted server, is inside that node's namespace. */
const Folder *network_folder(Pool *pool, const Network *network, size_t node, FolderUse use);

/* The IPv4 address on which the node is to listen, and by which the others reach it. */
const char *network_host(const Network *network, size_t node);
/* A TCP port for one node to listen on: `usual` in a namespace, and on loopback a free one that
 * no earlier call gave. Raises. */
unsigned network_port(Network *network, unsigned usual);

/* Replaces all cuts in one step; (Cuts){0} heals. Only for a network without an obstacle. Any one
 * thread at a time may call it. Returns what went wrong, or NULL. */
const char *network_cut(Network *network, Cuts cuts);
