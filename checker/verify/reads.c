/* The anomalies that one or two reads show by themselves. */
#include "checker/verify/audit.h"

typedef struct {
    const History *history;
    uint32_t read, reader, state;
    uint32_t element, writer; /* in the read's result; the last if the certificate names none */
    uint32_t other;           /* an operation on the same key, or NONE */
} Claim;

static bool failed(const History *history, uint32_t txn) {
    return txn != NONE && outcome_of(history, txn) == OUTCOME_FAIL;
}

static uint32_t before_element(const Claim *claim) {
    return version_at(claim->history, claim->element)->parent;
}

static uint32_t element_write(const Claim *claim) {
    return version_at(claim->history, original_of(claim->history, claim->element))->write_op;
}

static bool other_is(const Claim *claim, bool write) {
    return claim->other != NONE && is_write(op_at(claim->history, claim->other)) == write;
}

static bool is_garbage(const Claim *claim) {
    return claim->writer == NONE && !is_initial(claim->history, claim->element) &&
           !reads_absence(claim->history, op_at(claim->history, claim->read));
}

static bool is_duplicate(const Claim *claim) {
    const History *history = claim->history;
    for (uint32_t at = before_element(claim); at != NO_PARENT; at = version_at(history, at)->parent)
        if (original_of(history, at) == original_of(history, claim->element))
            return true;
    return false;
}

static bool is_lost_write(const Claim *claim) {
    const History *history = claim->history;
    if (!other_is(claim, true) || !history->txns.items[claim->reader].is_final)
        return false;
    uint32_t writer = txn_of_op(history, claim->other);
    uint32_t before = history->labels.items[claim->reader].invoke_line
                          ? history->txns.items[claim->reader].began
                          : claim->reader;
    return outcome_of(history, writer) == OUTCOME_OK && writer < before &&
           (op_at(history, claim->other)->kind == OP_APPEND
                ? !shows(history, claim->state, claim->other)
                : is_initial(history, claim->state) &&
                      !history->keys.items[op_at(history, claim->other)->key].has_deletes);
}

static bool is_aborted(const Claim *claim) {
    return failed(claim->history, claim->writer);
}

static bool is_dirty_update(const Claim *claim) {
    return claim->writer != NONE && !is_aborted(claim) && before_element(claim) != NO_PARENT &&
           failed(claim->history, writer_of(claim->history, before_element(claim)));
}

static bool is_intermediate(const Claim *claim) {
    const History *history = claim->history;
    return claim->writer != NONE && claim->writer != claim->reader &&
           claim->element == foreign_state(history, claim->read) && other_is(claim, true) &&
           txn_of_op(history, claim->other) == claim->writer && claim->other > element_write(claim);
}

static bool is_future(const Claim *claim) {
    const History *history = claim->history;
    for (uint32_t op = first_op(history, claim->reader); op < claim->read; op++)
        if (is_write(op_at(history, op)) &&
            op_at(history, op)->version == original_of(history, claim->element))
            return false;
    return claim->writer == claim->reader;
}

static bool is_prefix(const History *history, uint32_t part, uint32_t whole) {
    while (whole != NO_PARENT && whole != part)
        whole = version_at(history, whole)->parent;
    return whole == part;
}

static bool is_incompatible(const Claim *claim) {
    const History *history = claim->history;
    if (!is_list_key(history, op_at(history, claim->read)->key) || claim->other == NONE)
        return false;
    uint32_t theirs = op_at(history, claim->other)->version;
    if (other_is(claim, false))
        return !is_prefix(history, claim->state, theirs) &&
               !is_prefix(history, theirs, claim->state);
    return txn_of_op(history, claim->other) == claim->writer &&
           claim->other < element_write(claim) && !shows(history, claim->element, claim->other);
}

static bool reads_then_writes(const History *history, uint32_t read) {
    uint32_t op = first_op_on_key(history, txn_of_op(history, read), op_at(history, read)->key);
    while (op != NONE && !is_write(op_at(history, op)))
        op = op_at(history, op)->next;
    return op != NONE && op > read;
}

static bool is_lost_update(const Claim *claim) {
    const History *history = claim->history;
    return other_is(claim, false) && !reads_absence(history, op_at(history, claim->read)) &&
           txn_of_op(history, claim->other) != claim->reader &&
           foreign_state(history, claim->other) == foreign_state(history, claim->read) &&
           reads_then_writes(history, claim->read) && reads_then_writes(history, claim->other);
}

/* Takes the transaction's own writes off the result, last first. What is left must be what it
 * read before. */
static bool is_internal(const Claim *claim) {
    const History *history = claim->history;
    uint32_t state = claim->state, key = op_at(history, claim->read)->key;
    for (uint32_t at = claim->read; at-- > first_op(history, claim->reader);) {
        const Op *op = op_at(history, at);
        if (op->key != key)
            continue;
        if (is_write(op) && op->kind != OP_APPEND)
            return version_at(history, op->version)->value != version_at(history, state)->value;
        if (op->kind == OP_READ && op->version != state)
            return true;
        if (op->kind == OP_APPEND && original_of(history, state) != op->version)
            return true;
        if (op->kind == OP_APPEND)
            state = version_at(history, state)->parent;
    }
    return false;
}

static const struct {
    const char *type;
    bool (*holds)(const Claim *);
    unsigned levels;
} anomalies[] = {
    {"garbage-read", is_garbage, FROM_RU},      {"duplicate-elements", is_duplicate, FROM_RU},
    {"lost-write", is_lost_write, FROM_RU},     {"G1a", is_aborted, FROM_RC},
    {"dirty-update", is_dirty_update, FROM_RC}, {"G1b", is_intermediate, FROM_RC},
    {"future-read", is_future, FROM_RC},        {"incompatible-order", is_incompatible, FROM_RC},
    {"lost-update", is_lost_update, FROM_CS},   {"internal", is_internal, FROM_RA},
};

Scope audit_read(const Audit *audit, const json_t *violation) {
    const History *history = audit->history;
    Claim claim = {history, .read = named_op(audit, violation, "read"), .other = NONE};
    REQUIRE(audit, !is_query(claim.read), "`read` is a query");
    const Op *read = op_at(history, claim.read);
    REQUIRE(audit, !is_write(read), "`read` is a write");
    claim.reader = txn_of_op(history, claim.read);
    claim.element = claim.state = read->version;
    for (json_int_t left = json_integer_value(json_object_get(violation, "element_from_end")); left;
         left--) {
        claim.element = before_element(&claim);
        REQUIRE(audit, claim.element != NO_PARENT, "the read has no such element");
    }
    claim.writer = writer_of(history, claim.element);
    if (json_object_get(violation, "other")) {
        claim.other = named_op(audit, violation, "other");
        REQUIRE(audit, !is_query(claim.other) && op_at(history, claim.other)->key == read->key,
                "`other` is on another key");
    }
    for (size_t i = 0; i < COUNT_OF(anomalies); i++) {
        if (strcmp(anomalies[i].type, string_field(violation, "type")) != 0)
            continue;
        REQUIRE(audit, anomalies[i].holds(&claim), "the history does not show this %s",
                anomalies[i].type);
        return (Scope){anomalies[i].levels, NO_ORDER};
    }
    refuse_certificate(audit, "its type is not one that a read can show");
}
