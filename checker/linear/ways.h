/* Sets of ways in which the history so far can have gone. Of a way, only what bears on the future
 * is kept: the object's state, the pending moves that it still owes, those that it has spent, and
 * how many spares of each class it has spent.
 *
 * One way beats another if it has the same state, owes no move that the other does not, and has
 * spent none that the other has not. Whatever can follow the other can then follow it, so a set
 * keeps only the ways that none beats. */
#pragma once

#include "histories/base/random.h"
#include "histories/base/vec.h"

typedef struct {
    uint64_t state;
    uint32_t trail;      /* how it came about; the sweep says how */
    uint32_t from, move; /* likewise */
    uint32_t next;       /* in its bucket, or NONE */
    bool is_beaten;
    bool must_be_seen; /* its last move was of no use, unless the next depends on it */
    uint64_t words[];  /* the seats owed, the seats spent, and 32 bits for each count of spares */
} Way;

typedef struct {
    Pool *pool;
    uint32_t seat_words, spare_classes, way_words;
    VEC(uint64_t) words;
    uint32_t count;
    Indices buckets; /* a power of two of them */
    uint64_t work;   /* comparisons so far */
} Ways;

Ways ways_new(Pool *pool, uint32_t seats, uint32_t spare_classes);
void ways_clear(Ways *ways);

static inline Way *way_at(const Ways *ways, uint32_t number) {
    return (Way *)(ways->words.items + (size_t)number * ways->way_words);
}

static inline uint64_t *owed_by(Way *way) {
    return way->words;
}

static inline uint64_t *spent_by(const Ways *ways, Way *way) {
    return way->words + ways->seat_words;
}

static inline uint32_t spares_spent(const Ways *ways, const Way *way, uint32_t class) {
    return (uint32_t)(way->words[2 * ways->seat_words + class / 2] >> (class % 2 * 32));
}

static inline void spend_spare(const Ways *ways, Way *way, uint32_t class) {
    way->words[2 * ways->seat_words + class / 2] += (uint64_t)1 << (class % 2 * 32);
}

static inline bool has_seat(const uint64_t *seats, uint32_t seat) {
    return seats[seat / 64] >> (seat % 64) & 1;
}

static inline void set_seat(uint64_t *seats, uint32_t seat, bool is_in) {
    seats[seat / 64] = (seats[seat / 64] & ~((uint64_t)1 << (seat % 64))) | (uint64_t)is_in
                                                                                << (seat % 64);
}

/* Adds a copy, whatever beats it. `way` must not be in the set. */
Way *ways_push(Ways *ways, const Way *way);
/* Adds a copy unless one in the set beats it, and marks those that it beats. Only ways that agree
 * on having spent the seats in `telling` are compared. */
void ways_offer(Ways *ways, const Way *way, const uint64_t *telling);
