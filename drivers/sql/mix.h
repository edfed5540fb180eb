/* Which forms a run uses, on which tables, and how often.
 *
 * For each role it has those of the default mix, and the user's own. Where --only names forms that
 * can fill a role, it has just those. The tables take the chosen schemas in turn. */
#pragma once

#include "drivers/sql/ways.h"

/* A kind of table, and the ways to use it. */
typedef struct {
    Way *schema;
    Ways failed; /* in their trial on such a table */

    /* As mix_assign settles them. */
    Ways for_role[ROLE_COUNT];
    Ways in_use;
    Strings setups, teardowns; /* each in the order to run */
} Layout;

typedef struct {
    WayMaker maker;
    Forms forms;
    Ways all; /* those that it may use, and any that were asked for */
    VEC(Layout *) layouts;
    Ways modes, settings;
    Pieces cas;
    bool is_default; /* no form was asked for */
} Mix;

/* Loads the forms. Raises. */
Mix *mix_new(Pool *pool, const Database *database, const char *value_as_text);

/* Whether the form finds what it needs on such a table, or on any if `schema` is NULL. If not, that
 * becomes its trouble. */
bool mix_meets_needs(const Mix *mix, Way *way, const Way *schema);

/* Gives each role its ways, from those that have not failed. Returns what no way is left to do, as
 * in "read a key", or NULL. */
const char *mix_assign(const Mix *mix, Layout *layout);
/* A table with just what one way needs, or with nothing if that is NULL. */
Layout *mix_layout_for(const Mix *mix, Way *schema, Way *way);

static inline const Layout *mix_layout_of(const Mix *mix, uint32_t table) {
    return mix->layouts.items[table % mix->layouts.count];
}

/* By their weights. There must be one. */
Way *mix_draw(Ways ways, Random *random);
