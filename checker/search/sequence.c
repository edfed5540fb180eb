/* Keeps each key's slots linked in the order of their commits, and a list of those that the current
 * order may contradict. So the work after a move depends on its length, and not on the key's. */
#include "checker/search/state.h"

static void link_after(Search *search, uint32_t earlier, uint32_t slot) {
    Link *links = search->links;
    links[slot] = (Link){earlier, links[earlier].next};
    if (links[earlier].next != NONE)
        links[links[earlier].next].previous = slot;
    links[earlier].next = slot;
}

void link_slots(Search *search, const uint32_t *order) {
    const History *history = search->facts->history;
    size_t count = search->writers.slot_count;
    search->links = (Link *)pool_indices(search->pool, 2 * count);
    search->is_doubted = POOL_ARRAY(search->pool, bool, count);
    VEC_RESERVE(search->pool, search->sweep, count);
    uint32_t *last =
        pool_copy(search->pool, search->writers.first_slot, history->keys.count, sizeof *last);
    for (uint32_t rank = 0; rank < search->before.node_count; rank++) {
        uint32_t node = order[rank], txn = node >> search->split;
        if (node >= search->before.first_helper || node != commit_of(search, txn))
            continue;
        for (uint32_t op = first_op(history, txn); op < end_op(history, txn); op++) {
            uint32_t slot = slot_of_write(history, &search->writers, op),
                     key = op_at(history, op)->key;
            if (slot == NONE)
                continue;
            link_after(search, last[key], slot);
            last[key] = slot;
            VEC_PUSH(search->pool, search->sweep, slot);
        }
    }
    pool_release(last);
}

void doubt_all_slots(Search *search) {
    memset(search->is_doubted, true, search->writers.slot_count);
    search->doubted.count = search->swept = 0;
}

void doubt_slot(Search *search, uint32_t slot) {
    if (search->is_doubted[slot] || search->writers.slots[slot].txn == NONE)
        return;
    search->is_doubted[slot] = true;
    heap_push(search->pool, &search->doubted,
              pair_key((uint32_t)(commit_place(search, slot) >> 32), slot));
}

uint32_t next_doubted_slot(Search *search) {
    if (!search->doubted.count && search->swept == search->sweep.count)
        return NONE;
    uint32_t slot = search->doubted.count ? (uint32_t)heap_pop(&search->doubted)
                                          : search->sweep.items[search->swept++];
    search->is_doubted[slot] = false;
    search->work++;
    return slot;
}

static void move_slot(Search *search, uint32_t slot) {
    Link *links = search->links, old = links[slot];
    uint32_t earlier = old.previous;
    for (; search->writers.slots[earlier].txn != NONE &&
           commit_place(search, earlier) > commit_place(search, slot);
         search->work++)
        earlier = links[earlier].previous;
    doubt_slot(search, old.previous);
    if (earlier == old.previous)
        return;
    links[old.previous].next = old.next;
    if (old.next != NONE)
        links[old.next].previous = old.previous;
    link_after(search, earlier, slot);
    doubt_slot(search, earlier);
    doubt_slot(search, slot);
}

void follow_move(Search *search, uint32_t node) {
    const History *history = search->facts->history;
    uint32_t txn = node >> search->split;
    if (node >= search->before.first_helper)
        return;
    for (uint32_t op = first_op(history, txn); op < end_op(history, txn); op++) {
        uint32_t slot = slot_of_write(history, &search->writers, op);
        if (slot != NONE && node == commit_of(search, txn))
            move_slot(search, slot);
        else if (slot != NONE)
            doubt_slot(search, search->links[slot].previous);
    }
}
