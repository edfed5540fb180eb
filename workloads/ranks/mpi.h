/* The little of Open MPI that ranks.c needs. The library is loaded only under a launcher, so no
 * other start pays for it, or needs it installed. */
#pragma once

#include <stdbool.h>

/* A message on its way, whose bytes must stay until it is over. NULL if it could not be started. */
typedef struct Transfer Transfer;

typedef enum { TRANSFER_UNDER_WAY, TRANSFER_DONE, TRANSFER_FAILED } TransferState;

typedef struct {
    int peer, tag, length;
} Envelope;

/* Only one thread may be in these at a time, and only `finish` waits: for every rank to call it. */
typedef struct {
    int rank;
    Transfer *(*send)(Envelope envelope, const char *bytes);
    /* Whether a message has come that is not being received yet. */
    bool (*peek)(Envelope *envelope);
    Transfer *(*receive)(Envelope envelope, char *bytes);
    TransferState (*look_at)(Transfer *transfer);
    void (*finish)(void);
    /* Instead of `finish`: when this process exits, all ranks end, with its status for the job. */
    void (*abort_at_exit)(void);
} Mpi;

/* Raises unless there are that many ranks. */
Mpi mpi_start(int ranks);
