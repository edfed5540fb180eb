#include "drivers/sql/mix.h"

#include <assert.h>

static const char *const TASKS[ROLE_COUNT] = {"read a key",  "query for a value", "query a range",
                                              "write a key", "update a row",      "insert a row",
                                              "delete a row"};

static const FormChoice *choice_of(const Mix *mix) {
    return &mix->maker.database->options.forms;
}

static uint32_t share_of(const Mix *mix, const Form *form) {
    return (uint32_t)form->shares[mix->maker.database->options.store];
}

static bool is_limited(const Mix *mix, FormKind kind) {
    return forms_are_limited(&mix->forms, choice_of(mix), kind);
}

static void consider(Mix *mix, const Form *form) {
    const FormChoice *choice = choice_of(mix);
    bool is_named = form_is_named(choice->only, form);
    bool is_asked_for = is_named || (form->is_users && !is_limited(mix, form->kind));
    bool is_at_hand = share_of(mix, form) || (form->is_basic && form->kind != FORM_MODE);
    if (form_is_named(choice->skip, form) || !(is_asked_for || is_at_hand))
        return;
    Way *way = way_new(&mix->maker, form);
    way->is_asked_for = is_asked_for;
    way->weight =
        share_of(mix, form) && !is_named ? share_of(mix, form) : (uint32_t)GREATER(form->weight, 1);
    mix->is_default &= !is_asked_for;
    VEC_PUSH(mix->maker.pool, mix->all, way);
}

Mix *mix_new(Pool *pool, const Database *database, const char *value_as_text) {
    Mix *mix = POOL_NEW(pool, Mix);
    mix->forms = forms_load(pool, database->driver->dialect_name, &database->options.forms);
    mix->maker = way_maker(pool, database, &mix->forms, value_as_text);
    mix->is_default = true;
    VEC_EACH (form, mix->forms.all)
        consider(mix, *form);
    mix->cas = way_of_cas(&mix->maker);
    return mix;
}

static const char *unmet_need(const Mix *mix, const char *tag) {
    Pool *pool = mix->maker.pool;
    if (!strcmp(tag, "own-server"))
        return "a form that needs `own-server` runs only on a throwaway one";
    if (!strcmp(tag, "repeatable"))
        return "a form that needs `repeatable` runs only at repeatable-read and above";
    VEC_EACH (form, mix->forms.all)
        if ((*form)->kind == FORM_SCHEMA && has_word((*form)->has, tag))
            return pool_printf(pool, "no table of this run is `%s`, as the schema %s is",
                               pool_printable(pool, tag), (*form)->name);
    return pool_printf(pool, "no table of a run is `%s`", pool_printable(pool, tag));
}

bool mix_meets_needs(const Mix *mix, Way *way, const Way *schema) {
    VEC_EACH (tag, way->form->needs) {
        if ((schema && has_word(schema->form->has, *tag)) ||
            database_meets_need(mix->maker.database, *tag) ||
            (!strcmp(*tag, "read-only") && way->form->kind == FORM_MODE))
            continue;
        if (!way->trouble)
            way->trouble = unmet_need(mix, *tag);
        return false;
    }
    return true;
}

typedef enum { ASKED_FOR, IN_THE_MIX, BASIC } Tier;

static void add_tier(const Mix *mix, Layout *layout, Role role, Tier tier, FormEffect only) {
    VEC_EACH (each, mix->all) {
        Way *way = *each;
        Tier own = way->is_asked_for ? ASKED_FOR : share_of(mix, way->form) ? IN_THE_MIX : BASIC;
        if (own == tier && has_role(way, role) && (!only || way->form->effect == only) &&
            !VEC_HAS(layout->failed, way) && mix_meets_needs(mix, way, layout->schema))
            VEC_PUSH(mix->maker.pool, layout->for_role[role], way);
    }
}

static bool has_effect(Ways ways, FormEffect effect) {
    return VEC_ANY(way, ways, (*way)->form->effect == effect);
}

static Way **heaviest(Ways ways) {
    Way **best = ways.items;
    VEC_EACH (way, ways)
        if ((*way)->weight > (*best)->weight)
            best = way;
    return best;
}

/* In the default mix, the form for one value stands in for the usual form for a range. */
static void prefer_equality(Layout *layout) {
    Ways *equal = &layout->for_role[ROLE_EQUAL], range = layout->for_role[ROLE_RANGE];
    if (!range.count || equal->count <= range.count || (*heaviest(range))->is_asked_for)
        return;
    Way **usual = VEC_FIND(way, *equal, *way == *heaviest(range));
    if (usual)
        *usual = VEC_POP(*equal);
}

/* A list or a register is inserted only after an update has found no row. */
static void pair_inserts_with_updates(const Mix *mix, Layout *layout) {
    Ways *puts = &layout->for_role[ROLE_PUT], inserts = layout->for_role[ROLE_INSERT];
    if (!inserts.count || !inserts.items[0]->is_asked_for || !is_limited(mix, FORM_WRITE))
        return;
    if (puts->count && !puts->items[0]->is_asked_for)
        puts->count = 0;
    for (Tier tier = IN_THE_MIX; tier <= BASIC && !has_effect(*puts, DOES_UPDATE); tier++)
        add_tier(mix, layout, ROLE_PUT, tier, DOES_UPDATE);
}

static void add_template(const Mix *mix, Strings *list, const char *template) {
    const char *sql = template ? way_template(&mix->maker, template) : NULL;
    if (sql && !has_word(*list, sql))
        VEC_PUSH(mix->maker.pool, *list, sql);
}

static void gather_setups(const Mix *mix, Layout *layout) {
    layout->setups = layout->teardowns = (Strings){0};
    VEC_EACH (setup, layout->schema->form->setups)
        add_template(mix, &layout->setups, *setup);
    VEC_EACH (way, layout->in_use)
        VEC_EACH (setup, (*way)->form->setups)
            add_template(mix, &layout->setups, *setup);
    for (size_t i = layout->in_use.count; i--;)
        add_template(mix, &layout->teardowns, layout->in_use.items[i]->form->teardown);
    add_template(mix, &layout->teardowns, layout->schema->form->teardown);
}

static void fill_role(const Mix *mix, Layout *layout, Role role) {
    Ways *ways = &layout->for_role[role];
    *ways = (Ways){0};
    add_tier(mix, layout, role, ASKED_FOR, DOES_NOTHING);
    if (!ways->count || !is_limited(mix, role < ROLE_PUT ? FORM_READ : FORM_WRITE))
        add_tier(mix, layout, role, IN_THE_MIX, DOES_NOTHING);
    if (!ways->count)
        add_tier(mix, layout, role, BASIC, DOES_NOTHING);
}

static void keep_heaviest(Ways *ways) {
    if (!ways->count)
        return;
    Way *kept = *heaviest(*ways);
    VEC_EACH (way, *ways)
        if (*way != kept && !(*way)->trouble)
            (*way)->trouble = "--plain sends each operation in just one form";
    ways->items[0] = kept;
    ways->count = 1;
}

static bool is_needed(const Mix *mix, const Layout *layout, Role role) {
    if (mix->maker.database->options.store == STORE_ROWS)
        return role != ROLE_PUT;
    return role == ROLE_READ || role == ROLE_PUT ||
           (role == ROLE_INSERT && has_effect(layout->for_role[ROLE_PUT], DOES_UPDATE));
}

const char *mix_assign(const Mix *mix, Layout *layout) {
    for (Role role = 0; role < ROLE_COUNT; role++)
        fill_role(mix, layout, role);
    prefer_equality(layout);
    pair_inserts_with_updates(mix, layout);
    layout->in_use = (Ways){0};
    for (Role role = 0; role < ROLE_COUNT; role++) {
        if (mix->maker.database->options.plain)
            keep_heaviest(&layout->for_role[role]);
        if (!is_needed(mix, layout, role))
            continue;
        if (!layout->for_role[role].count)
            return TASKS[role];
        VEC_EACH (way, layout->for_role[role])
            if (!VEC_HAS(layout->in_use, *way))
                VEC_PUSH(mix->maker.pool, layout->in_use, *way);
    }
    gather_setups(mix, layout);
    return NULL;
}

Layout *mix_layout_for(const Mix *mix, Way *schema, Way *way) {
    Layout *layout = POOL_MAKE(mix->maker.pool, Layout, .schema = schema);
    if (way)
        VEC_PUSH(mix->maker.pool, layout->in_use, way);
    gather_setups(mix, layout);
    return layout;
}

Way *mix_draw(Ways ways, Random *random) {
    assert(ways.count);
    uint64_t total = 0;
    VEC_EACH (way, ways)
        total += (*way)->weight;
    Way **way = ways.items;
    uint32_t roll = ways.count > 1 ? random_below(random, (uint32_t)LESSER(total, UINT32_MAX)) : 0;
    while (roll >= (*way)->weight)
        roll -= (*way++)->weight;
    if (!(*way)->was_sent)
        (*way)->was_sent = true;
    return *way;
}
