/* Joins batches to the history, in file order. */
#pragma once

#include "histories/formats/jepsen/pairing.h"

typedef struct {
    Builder *builder;
    Pairing *pairing;
    uint32_t line; /* where the next batch starts */
    bool has_entries, opened, closed;
    VEC(Atom) texts; /* the current batch's, as the history numbers them */
    Indices path;
} Merger;

Merger merger_new(Builder *builder, bool by_time);

/* Adds the batch's whole entries, and raises if it ended in malformed text. */
void merge_batch(Merger *merger, Batch *batch);
