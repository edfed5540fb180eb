/* Jepsen's comments test: `write` inserts a row with an id, and `read` returns all the ids. That is
 * a set with another name for adding. */
#include "histories/types/objects/set.h"
#include "histories/types/objects/shapes.h"

static bool is_shaped(const Atoms *atoms, Atom f, Atom value) {
    return f == CALL_READ ? is_set_result(atoms, value) : !is_collection(atoms, value);
}

/* A register returns a collection only if it was given one. */
static bool fits(const History *history) {
    bool is_keyed = has_keyed_shape(history, is_shaped);
    return !history->object_options.initial && (is_keyed || has_shape(history, is_shaped)) &&
           (some_read_returns(history, SCALAR_SET, is_keyed) ||
            some_read_returns(history, SCALAR_VECTOR, is_keyed));
}

const ObjectType comments_type = {
    "comments",         {"read", "write"},          fits, prepare_set, .build = build_set,
    .audit = audit_set, .mark_seen = mark_adds_seen};
