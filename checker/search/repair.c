/* Finds where the current order contradicts a read, and makes a choice there. */
#include "checker/search/state.h"

/* The key's slots by commit, after its first. Valid until the next call. */
static const uint64_t *sort_slots(Search *search, uint32_t key, size_t *count) {
    const Writers *writers = &search->writers;
    uint32_t first = writers->first_slot[key] + 1, end = writers->first_slot[key + 1];
    bool sorted = true;
    search->sorted.count = 0;
    for (uint32_t slot = first; slot < end; slot++) {
        uint64_t place = search->places[commit_of(search, writers->slots[slot].txn)];
        sorted &= slot == first || VEC_LAST(search->sorted) < place;
        VEC_PUSH(search->pool, search->sorted, place);
    }
    if (!sorted)
        VEC_SORT(search->sorted, compare_u64);
    for (uint32_t slot = first; slot < end; slot++)
        search->visit_of[commit_of(search, writers->slots[slot].txn)] = slot;
    VEC_EACH (item, search->sorted) {
        uint32_t *slot = &search->visit_of[node_at_place(search, *item)];
        *item = *slot;
        *slot = NONE;
    }
    search->work += *count = search->sorted.count;
    return search->sorted.items;
}

/* How far an event would have to move for the slots to stand in this order; 0 if they do. */
static uint64_t distance_to(Search *search, uint32_t earlier, uint32_t later) {
    static const EdgeKind kinds[] = {EDGE_WW, EDGE_RW};
    uint64_t farthest = 0;
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        uint64_t target = search->places[edges_between(search, earlier, later, kinds[i])];
        VEC_EACH (source, search->sources)
            if (search->places[*source] > target)
                farthest = GREATER(farthest, search->places[*source] - target);
    }
    return farthest;
}

static SearchEnd choose(Search *search, Literal preferred) {
    if (impose_or_learn(search, preferred) == NONE)
        return SEARCH_FOUND;
    uint32_t clause = impose_or_learn(search, preferred ^ 1);
    return clause == NONE ? SEARCH_FOUND : resolve(search, clause);
}

static SearchEnd repair_key(Search *search, uint32_t key) {
    size_t count;
    const uint64_t *slots = sort_slots(search, key, &count);
    for (size_t i = 1; i < count; i++) {
        uint32_t first = (uint32_t)slots[i - 1], second = (uint32_t)slots[i];
        uint64_t to_keep = distance_to(search, first, second);
        uint64_t to_swap = to_keep ? distance_to(search, second, first) : 0;
        if (!to_swap)
            continue;
        SearchEnd end = choose(search, literal_for(search, first, second) ^ (to_swap < to_keep));
        if (end != SEARCH_FOUND || must_stop(search))
            return end == SEARCH_FOUND ? SEARCH_GAVE_UP : end;
    }
    return SEARCH_FOUND;
}

/* Whether the order closes a cycle with the edges in force. */
static bool is_impossible(Search *search, uint32_t earlier, uint32_t later) {
    return closes_cycle(search, edges_between(search, earlier, later, EDGE_WW)) ||
           closes_cycle(search, edges_between(search, earlier, later, EDGE_RW));
}

/* Like repair_key, but makes only the choices that have one possible answer. */
static SearchEnd force_key(Search *search, uint32_t key) {
    enum { MOST_BETWEEN = 16 };
    size_t count;
    const uint64_t *slots = sort_slots(search, key, &count);
    for (size_t i = 0; i < count; i++) {
        for (size_t j = i + 1; j < LESSER(count, i + MOST_BETWEEN); j++) {
            uint32_t first = (uint32_t)slots[i], second = (uint32_t)slots[j];
            if (!distance_to(search, first, second))
                break;
            if (!distance_to(search, second, first))
                continue;
            SearchEnd end = SEARCH_FOUND;
            if (is_impossible(search, first, second))
                end = force_literal(search, literal_for(search, second, first));
            else if (is_impossible(search, second, first))
                end = force_literal(search, literal_for(search, first, second));
            if (end != SEARCH_FOUND || must_stop(search))
                return end == SEARCH_FOUND ? SEARCH_GAVE_UP : end;
        }
    }
    return SEARCH_FOUND;
}

/* Makes each two successive writers of a key a choice, as they stand, and returns for each slot
 * the next one. */
static uint32_t *chain_writers(Search *search) {
    const Writers *writers = &search->writers;
    uint32_t *next = pool_indices(search->pool, writers->slot_count);
    for (uint32_t key = 0; key < search->facts->history->keys.count; key++) {
        size_t count;
        const uint64_t *slots = sort_slots(search, key, &count);
        for (size_t i = 0; i < count; i++) {
            uint32_t previous = i ? (uint32_t)slots[i - 1] : writers->first_slot[key];
            next[previous] = (uint32_t)slots[i];
            Literal literal = i ? literal_for(search, previous, next[previous]) : NONE;
            if (i && !is_in_force(search, literal))
                impose(search, literal);
        }
    }
    return next;
}

/* The clause of a path of dependencies to the reader from the writer whose write it missed. */
static uint32_t trace_missed_write(Search *search, const uint32_t *next, uint32_t txn,
                                   uint32_t read) {
    const Writers *writers = &search->writers;
    uint32_t source = search->facts->source[read], slot = writers->slot_of[source], missed = NONE;
    Literal literal = NONE;
    if (slot == NONE) {
        Followers followers = followers_of(search->facts, source);
        missed = followers.count ? followers.txns[0] : NONE;
    } else if (next[slot] != NONE) {
        missed = writers->slots[next[slot]].txn;
        literal = writers->slots[slot].txn == NONE ? NONE : literal_for(search, slot, next[slot]);
    }
    if (missed == NONE || missed == txn || (literal != NONE && !is_in_force(search, literal)))
        return NONE;
    search->sources.count = 0;
    VEC_PUSH(search->pool, search->sources, txn);
    return trace_edge(search, missed, EDGE_RW, literal, ANY_CHOICE);
}

/* Under parallel-snapshot-isolation a reader may stand after a write that it missed, as long as it
 * does not depend on that writer. */
static SearchEnd repair_dependencies(Search *search, bool *changed) {
    const History *history = search->facts->history;
    uint32_t *next = chain_writers(search);
    SearchEnd end = SEARCH_FOUND;
    for (uint32_t txn = 0; txn < txn_count(history) && end == SEARCH_FOUND; txn++) {
        for (uint32_t op = first_op(history, txn); op < end_op(history, txn) && end == SEARCH_FOUND;
             op++) {
            uint32_t clause = search->facts->read_flags[op] & READ_PLACED
                                  ? trace_missed_write(search, next, txn, op)
                                  : NONE;
            if (clause != NONE) {
                *changed = true;
                end = resolve(search, clause);
            }
        }
        if (end == SEARCH_FOUND && must_stop(search))
            end = SEARCH_GAVE_UP;
    }
    pool_release(next);
    return end;
}

static void mark_all_dirty(Search *search) {
    for (uint32_t key = 0; key < search->facts->history->keys.count; key++)
        mark_dirty(search, key);
}

static SearchEnd visit_keys(Search *search, SearchEnd (*visit)(Search *, uint32_t key)) {
    SearchEnd end = SEARCH_FOUND;
    /* The lowest key first: keys are numbered as they appear, so this settles the past before it
     * builds on it. */
    Heap keys = {0};
    while (end == SEARCH_FOUND && (search->dirty_keys.count || keys.count)) {
        while (search->dirty_keys.count)
            heap_push(search->pool, &keys, VEC_POP(search->dirty_keys));
        uint32_t key = (uint32_t)heap_pop(&keys);
        search->is_dirty[key] = false;
        end = visit(search, key);
    }
    while (keys.count)
        search->is_dirty[heap_pop(&keys)] = false;
    pool_release(keys.items);
    return end;
}

static bool orders_reads(const Search *search) {
    return search->level != LEVEL_PARALLEL_SNAPSHOT && search->level != LEVEL_READ_COMMITTED;
}

SearchEnd force_contradictions(Search *search) {
    mark_all_dirty(search);
    return orders_reads(search) ? visit_keys(search, force_key) : SEARCH_FOUND;
}

SearchEnd repair(Search *search) {
    SearchEnd end = SEARCH_FOUND;
    mark_all_dirty(search);
    for (bool changed = true; changed && end == SEARCH_FOUND;) {
        changed = false;
        if (orders_reads(search))
            end = visit_keys(search, repair_key);
        else if (search->level == LEVEL_PARALLEL_SNAPSHOT)
            end = repair_dependencies(search, &changed);
        if (end == SEARCH_FOUND && search->facts->history->queries.count)
            end = repair_phantoms(search, &changed);
    }
    return end;
}
