#include "histories/views/digest.h"

#include <inttypes.h>
#include <stdio.h>

static uint64_t mix(uint64_t hash, uint64_t word) {
    return hash_u64(hash + word + 1);
}

/* NOLINTNEXTLINE(misc-no-recursion): bounded by MOST_ATOM_DEPTH */
static uint64_t mix_atom(uint64_t hash, const History *history, Atom atom) {
    /* A sum, since JSON spells a set as a list, whose order may be another. */
    uint64_t items = 0;
    for (size_t i = 0; i < item_count(&history->atoms, atom); i++)
        items += mix_atom(0, history, item_at(&history->atoms, atom, i));
    if (is_collection(&history->atoms, atom))
        return mix(hash, items);
    if (!atom_is_text(atom))
        return mix(hash, atom);
    Scalar scalar = atoms_scalar(&history->atoms, atom);
    if (scalar.kind == SCALAR_INTEGER)
        return mix(hash, (uint64_t)scalar.integer);
    for (uint32_t i = 0; i < scalar.length; i++)
        hash = mix(hash, (unsigned char)scalar.text[i]);
    return mix(hash, scalar.length);
}

Digest history_digest(const History *history) {
    uint64_t sum = 0;
    for (uint32_t id = 0; id < txn_count(history); id++) {
        const Txn *txn = &history->txns.items[id];
        uint64_t hash = mix(mix(mix(0, (uint64_t)txn_name(history, id)), txn->outcome), txn->began);
        for (uint32_t at = txn->first_op; at < end_op(history, id); at++) {
            const Op *op = op_at(history, at);
            hash = mix_atom(mix(hash, op->kind), history, history->keys.items[op->key].name);
            if (op->version != NONE)
                hash = mix_atom(hash, history, version_at(history, op->version)->value);
        }
        const Call *call = history->calls.count ? &history->calls.items[id] : NULL;
        if (call)
            hash = mix_atom(mix_atom(mix(hash, call->f), history, call->key), history, call->value);
        sum += hash;
    }
    Digest digest;
    snprintf(digest.text, sizeof digest.text, "%016" PRIx64, sum);
    return digest;
}
