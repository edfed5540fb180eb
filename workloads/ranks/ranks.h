/* Messages between rank 0 and the other processes that a launcher has started. Each pair has
 * numbered boxes, in which parcels arrive in the order of their sending. Any thread may send, and
 * one thread at a time may wait at each box.
 *
 * MPI does not say when a rank has died, and a receive from it would wait for ever. So nothing here
 * waits in MPI. One thread looks for messages, and sends signs of life when there is nothing else
 * to send. A rank that stays silent is lost for good, whatever it says later. */
#pragma once

#include "drivers/parcel.h"

typedef struct Ranks Ranks;

/* NULL unless a launcher has started several. Freeing the pool of rank 0 lets the others go, and
 * theirs waits for that. Any thread may ask `is_interrupted` whether this process has had a signal
 * to stop. Raises. */
Ranks *ranks_join(Pool *pool, bool (*is_interrupted)(void));

int ranks_own(const Ranks *ranks);
int ranks_count(const Ranks *ranks);
/* Printable. Only rank 0 knows those of the others. */
const char *ranks_host(const Ranks *ranks, int rank);
/* As in "rank 2 on alpha". */
const char *ranks_name(const Ranks *ranks, int rank);

/* These raise only for want of memory. */
void ranks_send(Ranks *ranks, int to, uint32_t box, const Parcel *parcel);
/* Waits for the next parcel, which goes into `pool`. Returns false if none can come any more. */
bool ranks_receive(Ranks *ranks, int from, uint32_t box, Pool *pool, Parcel *parcel);
/* The same, if one is there already. */
bool ranks_look(Ranks *ranks, int from, uint32_t box, Pool *pool, Parcel *parcel);

bool ranks_is_lost(const Ranks *ranks, int rank);
/* A lost rank that this has not named before, or -1. For one thread. */
int ranks_next_loss(Ranks *ranks);
/* Whether it is lost, or is rank 0 and has ended or given this one up. */
bool ranks_is_gone(const Ranks *ranks, int rank);
bool ranks_is_interrupted(const Ranks *ranks);
