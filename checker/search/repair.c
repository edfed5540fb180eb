/* Finds where the current order contradicts a read, and makes a choice there. */
#include "checker/search/state.h"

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

static SearchEnd repair_slot(Search *search, uint32_t first) {
    uint32_t second = search->links[first].next;
    uint64_t to_keep = second == NONE ? 0 : distance_to(search, first, second);
    if (!to_keep)
        return SEARCH_FOUND;
    bool swaps = distance_to(search, second, first) < to_keep;
    doubt_slot(search, first);
    SearchEnd end = choose(search, literal_for(search, first, second) ^ swaps);
    return end == SEARCH_FOUND && must_stop(search) ? SEARCH_GAVE_UP : end;
}

/* Whether the order closes a cycle with the edges in force. */
static bool is_impossible(Search *search, uint32_t earlier, uint32_t later) {
    return closes_cycle(search, edges_between(search, earlier, later, EDGE_WW)) ||
           closes_cycle(search, edges_between(search, earlier, later, EDGE_RW));
}

/* Like repair_slot, but makes only the choices that have one possible answer. */
static SearchEnd force_slot(Search *search, uint32_t first) {
    enum { MOST_BETWEEN = 16 };
    uint32_t second = search->links[first].next;
    for (int between = 0;
         between < MOST_BETWEEN && second != NONE && distance_to(search, first, second);
         between++, second = search->links[second].next) {
        Literal literal = is_impossible(search, first, second) ? literal_for(search, second, first)
                          : is_impossible(search, second, first)
                              ? literal_for(search, first, second)
                              : NONE;
        SearchEnd end = literal == NONE ? SEARCH_FOUND : force_literal(search, literal);
        if (end != SEARCH_FOUND || must_stop(search))
            return end == SEARCH_FOUND ? SEARCH_GAVE_UP : end;
        if (literal != NONE) {
            doubt_slot(search, first);
            break;
        }
    }
    return SEARCH_FOUND;
}

/* Makes each two successive writers of a key a choice, as they stand, and returns for each slot
 * the next one. */
static uint32_t *chain_writers(Search *search) {
    const Writers *writers = &search->writers;
    uint32_t *next = POOL_ARRAY(search->pool, uint32_t, writers->slot_count);
    for (uint32_t slot = 0; slot < writers->slot_count; slot++) {
        next[slot] = search->links[slot].next;
        if (next[slot] == NONE || writers->slots[slot].txn == NONE)
            continue;
        Literal literal = literal_for(search, slot, next[slot]);
        if (!is_in_force(search, literal))
            impose(search, literal);
    }
    search->work += writers->slot_count;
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

static SearchEnd visit_doubted(Search *search, SearchEnd (*visit)(Search *, uint32_t slot)) {
    SearchEnd end = SEARCH_FOUND;
    for (uint32_t slot; end == SEARCH_FOUND && (slot = next_doubted_slot(search)) != NONE;)
        end = visit(search, slot);
    return end;
}

static bool orders_reads(const Search *search) {
    return search->level != LEVEL_PARALLEL_SNAPSHOT && search->level != LEVEL_READ_COMMITTED;
}

SearchEnd force_contradictions(Search *search) {
    doubt_all_slots(search);
    return orders_reads(search) ? visit_doubted(search, force_slot) : SEARCH_FOUND;
}

SearchEnd repair(Search *search) {
    SearchEnd end = SEARCH_FOUND;
    doubt_all_slots(search);
    for (bool changed = true; changed && end == SEARCH_FOUND;) {
        changed = false;
        if (orders_reads(search))
            end = visit_doubted(search, repair_slot);
        else if (search->level == LEVEL_PARALLEL_SNAPSHOT)
            end = repair_dependencies(search, &changed);
        if (end == SEARCH_FOUND && search->facts->history->queries.count)
            end = repair_phantoms(search, &changed);
    }
    return end;
}
