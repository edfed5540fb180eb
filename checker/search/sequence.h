/* Each key's slots in the order of their commits, and those of them that are in doubt.
 *
 * An order explains every read by key if each slot fits before the next: its writer and its readers
 * all stand before the next writer. A slot is in doubt until that has been seen, and again once a
 * move may have undone it. So the work after a move depends on its length, and not on the key's. */
#pragma once

#include "checker/search/events.h"
#include "histories/base/heap.h"

typedef struct {
    uint32_t previous, next; /* or NONE */
} Neighbours;

typedef struct {
    Events *events;
    const uint64_t *places; /* the candidate's */
    Neighbours *neighbours; /* by slot */
    bool *is_doubted;       /* by slot */
    Indices sweep;          /* the slots in the guessed order; those from `swept` on are doubted */
    size_t swept;
    Heap doubted; /* the others that are: (place, slot) */
} Sequence;

static inline uint64_t commit_place(const Sequence *sequence, uint32_t slot) {
    const Events *events = sequence->events;
    return sequence->places[commit_of(events, events->writers.slots[slot].txn)];
}

/* `by_place` lists the events. */
Sequence *sequence_new(Events *events, const uint64_t *places, const uint32_t *by_place);
/* Call it for each event that has moved, from the lowest up. */
void follow_move(Sequence *sequence, uint32_t node);
void doubt_all_slots(Sequence *sequence);
void doubt_slot(Sequence *sequence, uint32_t slot);
/* The earliest, which settles the past before anything builds on it; or NONE. */
uint32_t next_doubted_slot(Sequence *sequence);
