/* A lock, which starts free. `acquire` takes it if it is free, and `release` frees it if it is
 * held, by whomever, as in Knossos. */
#include "histories/types/objects/object.h"

enum { ACQUIRE = CALL_READ + 1, RELEASE };
enum { FREE, HELD };

/* Any other value, such as a fencing token, says nothing here. */
static void prepare(Builder *builder) {
    const History *history = builder->history;
    VEC_EACH (call, history->calls)
        if (!is_vector_of(&history->atoms, call->value, 2))
            return;
    split_keys(builder);
}

static void describe(Text *out, const Machine *machine, State state) {
    (void)machine;
    text_add(out, state == HELD ? "held" : "free");
}

static void build(Machine *machine, Indices txns) {
    machine->initial = FREE;
    machine->describe = describe;
    VEC_EACH (txn, txns) {
        bool acquires = call_at(machine->history, *txn)->f == ACQUIRE;
        if (outcome_of(machine->history, *txn) != OUTCOME_FAIL)
            VEC_PUSH(machine->pool, machine->moves,
                     (Move){*txn, MOVE_CHANGES, acquires ? FREE : HELD,
                            .gives = acquires ? HELD : FREE});
    }
}

const ObjectType mutex_type = {
    "mutex", {[ACQUIRE] = "acquire", [RELEASE] = "release"}, .prepare = prepare, .build = build};
