/* The questions that the history leaves open, and the answers that the search has given so far.
 *
 * A choice is the order of two writes to one key. If T1's goes before T2's, there is a ww edge from
 * T1 to T2, and an rw edge to T2 from each reader of T1's. These are the constraints of
 * Papadimitriou's polygraph (The serializability of concurrent database updates, 1979). The order
 * of a write and a query is a choice too. There are quadratically many, so one is made only where
 * the candidate contradicts a read. A Literal is twice a choice, plus one if its second slot goes
 * first.
 *
 * A choice is open if it may be taken back, and forced if its other answer closes a cycle with
 * proven edges and earlier forced ones. */
#pragma once

#include "checker/search/candidate.h"

typedef struct {
    uint32_t slots[2];  /* a query has QUERY_MARK and its number in place of a slot */
    Literal implied;    /* the other closes a cycle by itself; or NONE */
    uint32_t forced_at; /* counts up; NONE while the choice is open */
    bool has_edges[2];
} Choice;

typedef struct {
    Events *events;
    Candidate *order;
    VEC(Choice) all;
    Map numbers; /* by the pair of slots */
    uint32_t forced_count;
} Choices;

static inline Choice *choice_of(const Choices *choices, Literal literal) {
    return &choices->all.items[literal / 2];
}

static inline bool is_in_force(const Choices *choices, Literal literal) {
    return choices->order->in_force.items[literal];
}

static inline bool is_forced(const Choices *choices, Literal literal) {
    return choice_of(choices, literal)->forced_at != NONE;
}

static inline bool is_open(const Choices *choices, Literal literal) {
    return literal != NONE && !is_forced(choices, literal);
}

static inline uint32_t earlier_slot(const Choices *choices, Literal literal) {
    return choice_of(choices, literal)->slots[literal & 1];
}

static inline uint32_t later_slot(const Choices *choices, Literal literal) {
    return earlier_slot(choices, literal ^ 1);
}

/* The kind of the edges that edges_between gives for `part`. */
static inline EdgeKind kind_of_part(const Choices *choices, Literal literal, EdgeKind part) {
    return part == EDGE_WW && is_query(later_slot(choices, literal)) ? EDGE_WR : part;
}

Literal literal_for(Choices *choices, uint32_t earlier, uint32_t later);
/* Whether that order is in force. Makes no new choice. */
bool is_chosen(const Choices *choices, uint32_t earlier, uint32_t later);
/* Puts the sources of the ww or rw edges that order the slots in the candidate's `sources`, and
 * returns their target. */
uint32_t edges_between(Choices *choices, uint32_t earlier, uint32_t later, EdgeKind kind);
/* The literal of the choice that is in force, or else the one that the candidate is nearer to. */
Literal standing_answer(const Choices *choices, uint32_t choice);
/* Puts the literal in force, unless that closes a cycle. Its choice must have no answer. */
bool impose(Choices *choices, Literal literal);
