/* Forms as `run` sends them. A form may say more than a workload's operation does, or need what a
 * run lacks, so each is first judged, and then cut into single statements. */
#pragma once

#include "drivers/driver.h"

typedef enum {
    ROLE_READ,
    ROLE_EQUAL, /* a query for one value */
    ROLE_RANGE, /* any other query */
    ROLE_PUT,   /* a write to a list or a register, whether or not it has a row */
    ROLE_UPDATE,
    ROLE_INSERT,
    ROLE_DELETE,
    ROLE_COUNT
} Role;

/* One statement, whose only placeholders are the table's and the operation's. */
typedef struct {
    const char *template;
    uint32_t number;       /* no other piece has it */
    bool takes_parameters; /* else the values go into its text */
} Piece;

typedef VEC(Piece) Pieces;

typedef struct {
    const Form *form;
    unsigned roles; /* a bit for each */
    uint32_t weight;
    bool is_asked_for; /* --only names it, or it is the user's own */
    /* A mode's `begin` and a setting's `sql` are in `before`, and their `undo` is in `after`. */
    Pieces before, sql, then, after;
    bool tests_modulus;
    bool may_lock; /* or write, so that a READ ONLY transaction refuses it */

    /* As its trial showed. */
    bool null_is_absent; /* it says "no row" with a null, as an aggregate does */
    int64_t counts[2];   /* that a put gives for a fresh key and for an old one */

    const char *trouble; /* why it was last left out, or NULL */
    atomic_bool was_sent;
} Way;

typedef VEC(Way *) Ways;

typedef struct {
    Pool *pool;
    const Database *database;
    const SqlSyntax *syntax;
    const char *type, *value, *new_value; /* what {type}, {value} and {new} become */
    uint32_t piece_count;
} WayMaker;

/* `value_as_text` is the dialect's spelling of {value} where it is an element of a list. */
WayMaker way_maker(Pool *pool, const Database *database, const Forms *forms,
                   const char *value_as_text);

/* One that a run cannot use gets only its `trouble`. */
Way *way_new(WayMaker *maker, const Form *form);

/* A cas is one statement of standard SQL, on any table. */
Pieces way_of_cas(WayMaker *maker);

/* Fills in what is the same throughout a run. */
const char *way_template(const WayMaker *maker, const char *template);

static inline bool has_role(const Way *way, Role role) {
    return way->roles >> role & 1;
}

/* As SQL spells it. */
const char *sql_isolation(Isolation isolation);
