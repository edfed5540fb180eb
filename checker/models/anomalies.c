#include "checker/models/anomalies.h"

#include <strings.h>

_Static_assert(ANOMALY_COUNT <= 64, "an AnomalySet has a bit for each");

#define CYCLE(name)                                                                                \
    { name, name "-process", name "-realtime" }

const AnomalyInfo anomaly_info[ANOMALY_KIND_COUNT] = {
    [ANOMALY_DATABASE_ERROR] = {{"database-error"},
                                LEVEL_READ_UNCOMMITTED,
                                "corruption or crash",
                                "The database said that its data is damaged, or died by itself."},
    [ANOMALY_GARBAGE_READ] = {{"garbage-read"},
                              LEVEL_READ_UNCOMMITTED,
                              "value from nowhere",
                              "A read returned a value that no transaction wrote."},
    [ANOMALY_DUPLICATE_ELEMENTS] = {{"duplicate-elements"},
                                    LEVEL_READ_UNCOMMITTED,
                                    "write applied twice",
                                    "A list holds an element twice that was appended once."},
    [ANOMALY_LOST_WRITE] =
        {{"lost-write"},
         LEVEL_READ_UNCOMMITTED,
         "acknowledged write lost",
         "A write was acknowledged as committed, and is missing from the final read."},
    [ANOMALY_G0] = {CYCLE("G0"), LEVEL_READ_UNCOMMITTED, "dirty write",
                    "Writes took effect in an order that no order of the transactions gives."},
    [ANOMALY_G1A] = {{"G1a"},
                     LEVEL_READ_COMMITTED,
                     "aborted read",
                     "A transaction read what a failed transaction wrote."},
    [ANOMALY_DIRTY_UPDATE] = {{"dirty-update"},
                              LEVEL_READ_COMMITTED,
                              "write on top of an aborted write",
                              "A committed append extended a failed transaction's append."},
    [ANOMALY_G1B] = {{"G1b"},
                     LEVEL_READ_COMMITTED,
                     "intermediate read",
                     "A transaction saw only part of another's writes to a key."},
    [ANOMALY_FUTURE_READ] = {{"future-read"},
                             LEVEL_READ_COMMITTED,
                             "read of a write not yet made",
                             "A transaction read a value before it wrote that value itself."},
    [ANOMALY_INCOMPATIBLE_ORDER] = {{"incompatible-order"},
                                    LEVEL_READ_COMMITTED,
                                    "diverging lists",
                                    "No single order of a key's appends explains what was read."},
    [ANOMALY_G1C] = {CYCLE("G1c"), LEVEL_READ_COMMITTED, "circular information flow",
                     "Each transaction builds on the one before it, around a circle."},
    [ANOMALY_LOST_UPDATE] = {{"lost-update"},
                             LEVEL_CURSOR_STABILITY,
                             "lost update",
                             "Two transactions read the same state of a key, and both then wrote "
                             "it."},
    [ANOMALY_INTERNAL] = {{"internal"},
                          LEVEL_READ_ATOMIC,
                          "inconsistent view within a transaction",
                          "A read contradicts the transaction's own earlier reads or writes."},
    [ANOMALY_G_SINGLE_ITEM] = {CYCLE("G-single-item"), LEVEL_CONSISTENT_VIEW, "read skew",
                               "A transaction missed a write of one that must come before it."},
    [ANOMALY_G_NONADJACENT_ITEM] = {CYCLE("G-nonadjacent-item"), LEVEL_SNAPSHOT, "long fork",
                                    "Transactions saw the same writes happen in different orders."},
    [ANOMALY_G2_ITEM] = {CYCLE("G2-item"), LEVEL_REPEATABLE_READ, "write skew",
                         "Transactions missed one another's writes, so none can have come first."},
    [ANOMALY_PREDICATE_READ_MISS] = {{"predicate-read-miss"},
                                     LEVEL_READ_COMMITTED,
                                     "wrong query result",
                                     "No state of a row explains what a query returned."},
    [ANOMALY_G_SINGLE] = {CYCLE("G-single"), LEVEL_CONSISTENT_VIEW, "phantom",
                          "A query missed a row of a transaction that must come before it."},
    [ANOMALY_G_NONADJACENT] = {CYCLE("G-nonadjacent"), LEVEL_SNAPSHOT, "long fork with a phantom",
                               "Queries saw the same writes happen in different orders."},
    [ANOMALY_G2] = {CYCLE("G2"), LEVEL_SERIALIZABLE, "phantom write skew",
                    "Transactions missed one another's rows, so none can have come first."},
    [ANOMALY_NO_VALID_ORDER] =
        {{"no-valid-order"},
         LEVEL_SERIALIZABLE,
         "no order of writes fits",
         "The reads hide the order of some writes, and every possible order makes a cycle."},
};

const char *anomaly_name(Anomaly anomaly) {
    return anomaly_info[anomaly_kind(anomaly)].names[anomaly_order(anomaly)];
}

bool anomaly_parse(const char *name, Anomaly *anomaly) {
    for (*anomaly = 0; *anomaly < ANOMALY_COUNT; ++*anomaly)
        if (anomaly_name(*anomaly) && !strcasecmp(name, anomaly_name(*anomaly)))
            return true;
    return false;
}
