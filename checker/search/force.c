/* If one writer of a key reaches another, or a reader of the other's version, it must write first:
 * the opposite order would close a cycle. Its readers then precede the other too, which may force
 * more. */
#include "checker/infer/clocks.h"
#include "checker/search/state.h"

#include <assert.h>

static void emit_chosen(const void *context, Slice slice, EdgeSink sink) {
    const Search *search = context;
    for (uint32_t node = slice.first; node < slice.end; node++)
        for (uint32_t at = search->first_chosen[node]; at != NONE;
             at = search->chosen.items[at].next)
            if (is_in_force(search, search->chosen.items[at].literal))
                emit_edge(sink, node, search->chosen.items[at].from, search->chosen.items[at].kind);
}

static Precedences find_forced(Pool *scratch, Search *search) {
    const Graph *before = &search->before;
    Emitter emitters[] = {{emit_copy, before, before->node_count},
                          {emit_chosen, search, before->node_count}};
    Graph graph = graph_build(scratch, before->node_count, before->first_helper,
                              search->facts->threads, emitters, COUNT_OF(emitters));
    Reach reach = {search->facts,
                   &search->writers,
                   &graph,
                   events_in_order(scratch, search),
                   search->split,
                   .to_writers = orders_readers(search),
                   .from_begin = search->rules->writers_exclude,
                   .deadline = search->goal.deadline};
    return find_precedences(scratch, &reach, &search->work);
}

SearchEnd force_literal(Search *search, Literal literal) {
    Choice *choice = choice_of(search, literal);
    if (choice->in_force == literal)
        return SEARCH_FOUND;
    if (choice->in_force == NONE) {
        choice->implied = literal;
        if (impose_or_learn(search, literal) == NONE)
            return SEARCH_FOUND;
    }
    uint32_t clause = trace_literal(search, literal ^ 1, ANY_CHOICE);
    assert(clause != NONE);
    return resolve(search, clause);
}

static bool adds_edges(const Search *search, const Precedence *precedence) {
    const Writers *writers = &search->writers;
    /* A reader of the first slot already precedes every writer, so none can reach it, except under
     * parallel-snapshot-isolation, where repair finds that. */
    if (writers->slots[precedence->later].txn == NONE)
        return false;
    return search->split || precedence->reader != NONE ||
           writers->first_reader[precedence->earlier] <
               writers->first_reader[precedence->earlier + 1];
}

/* Whether any path from a writer to a reader forbids the reader to miss it. */
static bool sees_all_paths(const Rules *rules) {
    return rules->latest == LATEST_FOR_ITEMS || rules->latest == LATEST_FOR_ALL ||
           (sees_along_writes(rules) && rules->sights[0].arrival == TO_ANY);
}

SearchEnd force(Search *search) {
    forget_solver(search);
    VEC_EACH (choice, search->choices)
        if (choice->forced_at == NONE)
            choice->in_force = NONE;
    SearchEnd end = SEARCH_FOUND;
    if (!sees_all_paths(search->rules))
        return end;
    for (uint32_t known = NONE; end == SEARCH_FOUND && known != search->forced_count;) {
        known = search->forced_count;
        Pool *scratch = pool_new(search->pool);
        Precedences forced = find_forced(scratch, search);
        for (size_t i = 0; end == SEARCH_FOUND && i < forced.count; i++) {
            if (adds_edges(search, &forced.items[i]))
                end = force_literal(
                    search, literal_for(search, forced.items[i].earlier, forced.items[i].later));
            if (end == SEARCH_FOUND && i % 64 == 0 && must_stop(search))
                end = SEARCH_GAVE_UP;
        }
        pool_free(scratch);
    }
    return end;
}
