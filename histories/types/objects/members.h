/* An index of the calls on one set: who added each element, and which reads returned it. */
#pragma once

#include "histories/types/objects/incidents.h"

/* Each call is NONE if there is no such. */
typedef struct {
    Atom value;
    uint32_t add;          /* the first to begin, of those that did not fail */
    uint32_t add_count;    /* of those */
    uint32_t last_attempt; /* the last add to begin, whatever came of it */
    uint32_t acknowledged; /* the first add that completed as `ok` */
    uint32_t seen;         /* the first read that completed with it */
    uint32_t marked_by;    /* see mark_members */
    uint32_t copies;       /* in that read */
} Member;

typedef struct {
    uint32_t txn;
    Indices members; /* each once */
} SetRead;

typedef struct {
    Pool *pool;
    const History *history;
    VEC(Member) all; /* whatever was attempted or read */
    Map numbers;
    VEC(SetRead) reads; /* those that were answered, by completion */
} Members;

Members index_members(Pool *pool, const History *history, Indices txns);

static inline Member *member_of(const Members *members, Atom value) {
    return &members->all.items[map_get(&members->numbers, value)];
}

/* Sets `marked_by` and `copies` of all that the read returned. */
void mark_members(const Members *members, const SetRead *read);

/* The acknowledged members, as pair_key(acknowledged, number), ascending. */
typedef VEC(uint64_t) Timetable;
Timetable list_acknowledged(const Members *members);

/* The first in the timetable that the read lacks, or NULL. The read must be marked. It takes no
 * more steps than the read has members. */
const Member *first_missing(const Members *members, Timetable timetable, const SetRead *read);

/* Adds an incident if the read has a member whose add began after `missed` was acknowledged. That
 * is the first that it lacks, or NULL. */
void audit_predecessors(const Auditor *auditor, const Members *members, const SetRead *read,
                        const Member *missed);

/* Whether the first call was invoked after the second, as far as the history tells. */
bool began_later(const History *history, uint32_t txn, uint32_t other);
