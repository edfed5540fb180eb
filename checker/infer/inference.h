/* The stages of infer_facts, in order, and what they pass on. */
#pragma once

#include "checker/infer/facts.h"

/* `txn` writes the key after `version`. If it read that version first, `read` says where. */
typedef struct {
    uint32_t version, txn, read;
    bool is_follower; /* false where the lists give a closer order, and only `read` matters */
} Succession;

typedef struct {
    Findings findings;
    VEC(Succession) successions;
} SliceResult;

typedef struct {
    Facts *facts;
    Pool *scratch;
    uint32_t *earlier; /* by version: its writer's previous write to the key, or NONE */
    SliceResult *slices;
    bool register_fans;
} Inference;

/* Finds each list's flaws and longest read, and the followers along it. */
void infer_lists(Inference *inference);
/* Checks each committed transaction's reads, and notes their sources and its successions. */
void infer_reads(Inference *inference);
/* Groups the successions into followers and fans, and finds lost updates. */
void infer_followers(Inference *inference, Findings *findings);
