/* Tells transactions from calls. Harnesses name their transactions freely, as in `:f :read`, and
 * such a name is known by the micro-operations that some entry gives it. If no entry has any, the
 * file is one of calls on objects. A file with both is refused, since no verdict would cover all of
 * it. */
#pragma once

#include "histories/formats/jepsen/batch.h"
#include "histories/model/builder.h"

/* An `f` other than `txn`. */
typedef struct {
    Atom name;
    uint32_t first_line;
    bool has_ops;
} Function;

typedef struct {
    VEC(Function) all;
    Map numbers;
    /* The first entry that can only be a call. */
    uint32_t call_line;
    CallSign call_sign;
    bool has_ops;
} Functions;

void note_function(Functions *functions, const Builder *builder, const RawEntry *entry);

/* Once all entries are in. Leaves the history with a call for each transaction, or with none. */
void settle_calls(const Functions *functions, const Builder *builder);
