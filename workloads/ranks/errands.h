/* What rank 0 asks of the clients of other ranks, each of which has a box of its own. */
#pragma once

#include "drivers/share.h"

/* For the store and the end of the run. The clients' boxes follow it. */
enum { RANK_BOX };

static inline uint32_t box_of_client(int64_t client_of_rank) {
    return RANK_BOX + 1 + (uint32_t)client_of_rank;
}

static inline int64_t clients_of_a_rank(const Database *database) {
    return database->options.clients / (database->options.other_ranks + 1);
}

typedef enum { ERRAND_CONNECT, ERRAND_TRANSACT, ERRAND_DISCONNECT, ERRAND_LEAVE } ErrandKind;

/* The start of each request. That of a transaction goes on with carry_request. */
typedef struct {
    ErrandKind kind;
    NodeRole link; /* which of the client's two connections */
    size_t node;   /* for ERRAND_CONNECT, as is what follows */
    NodeRole role;
} Errand;

/* The start of each answer. It goes on with the message of the failure if there is one, and else
 * with carry_login or carry_result. */
typedef struct {
    int64_t began, ended; /* by that rank's clock */
    ErrorKind failure;
    bool is_interrupted; /* the rank has had a signal to stop */
} Receipt;
