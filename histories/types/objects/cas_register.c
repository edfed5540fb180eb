/* A compare-and-set register, as Knossos checks it: `read` returns the value, `write` replaces it,
 * and `cas [old new]` replaces it only if it is `old`. A cas that is `ok` did so. It starts as nil.
 */
#include "histories/types/objects/object.h"
#include "histories/types/row.h"

enum { WRITE = CALL_READ + 1, CAS };

/* One register may hold pairs too, but a cas tells, and without one, keys are far more likely. */
static bool is_keyed(const History *history) {
    const Atoms *atoms = &history->atoms;
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        const Call *call = call_at(history, txn);
        bool is_pair = is_vector_of(atoms, call->value, 2);
        if (call->f == CAS
                ? !is_vector_of(atoms, call->value, 3) &&
                      !(is_pair && is_vector_of(atoms, item_at(atoms, call->value, 1), 2))
                : !is_pair)
            if (has_value(history, txn))
                return false;
    }
    return true;
}

static void prepare(Builder *builder) {
    const History *history = builder->history;
    if (is_keyed(history))
        split_keys(builder);
    for (uint32_t txn = 0; txn < txn_count(history); txn++)
        if (call_at(history, txn)->f == CAS && has_value(history, txn) &&
            !is_vector_of(&history->atoms, call_at(history, txn)->value, 2))
            refuse_call(builder, txn, "[old new]");
}

static bool says_something(const History *history, uint32_t txn) {
    const Call *call = call_at(history, txn);
    return has_value(history, txn) && !(call->f == CALL_READ && call->value == ATOM_NIL &&
                                        history->object_options.ignores_nil_reads);
}

static Move move_of(const History *history, uint32_t txn) {
    const Call *call = call_at(history, txn);
    if (call->f != CAS)
        return call->f == WRITE ? (Move){txn, MOVE_SETS, ANY_STATE, .gives = call->value}
                                : (Move){txn, MOVE_READS, call->value, .gives = call->value};
    Atom old = item_at(&history->atoms, call->value, 0),
         new = item_at(&history->atoms, call->value, 1);
    return (Move){txn, old == new ? MOVE_READS : MOVE_CHANGES, old, .gives = new};
}

/* A lone register gets a name, which an `init` entry in JSON can spell only as a string. */
static uint32_t key_of(Builder *builder, const Call *call) {
    History *history = builder->history;
    if (call->key != ATOM_NIL)
        return builder_key(builder, call->key);
    Scalar name = scalar_string("register");
    if (history->keys.count && history->keys.items->name == atoms_intern(&history->atoms, name))
        return 0;
    name.kind = SCALAR_SYMBOL;
    return builder_key(builder, atoms_intern(&history->atoms, name));
}

/* A cas of unknown outcome becomes a write after a read without a result. That loses its condition.
 */
static void spell(Builder *builder) {
    History *history = builder->history;
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        builder_reopen_txn(builder, txn);
        const Call *call = call_at(history, txn);
        bool is_failed_write = call->f == WRITE && outcome_of(history, txn) == OUTCOME_FAIL;
        if (!says_something(history, txn) && !is_failed_write)
            continue;
        Move move = move_of(history, txn);
        uint32_t key = key_of(builder, call);
        bool is_sure = outcome_of(history, txn) == OUTCOME_OK;
        history->hides_conditions |= move.kind == MOVE_CHANGES && !is_sure;
        if (move.kind != MOVE_SETS)
            builder_add_op(builder, OP_READ, key,
                           is_sure ? builder_version(builder, key, move.needs) : NONE,
                           KEY_REGISTER);
        if (move.kind != MOVE_READS && move.gives == ATOM_NIL)
            builder_add_delete(builder, key);
        else if (move.kind != MOVE_READS)
            builder_add_op(builder, OP_WRITE, key, builder_version(builder, key, move.gives),
                           KEY_REGISTER);
    }
}

static void build(Machine *machine, Indices txns) {
    const History *history = machine->history;
    VEC_EACH (txn, txns) {
        if (!says_something(history, *txn))
            continue;
        VEC_PUSH(machine->pool, machine->moves, move_of(history, *txn));
        uint32_t key = op_at(history, first_op(history, *txn))->key;
        machine->initial = version_at(history, history->keys.items[key].initial)->value;
    }
}

const ObjectType cas_register_type = {
    "cas-register", {"read", "write", "cas"}, .prepare = prepare, spell, build};
