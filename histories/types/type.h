/* A data type says what the operations on a key mean. Each has a file in this folder, and a row
 * in types.c. Its micro-operations are rows of `op_info`, which the readers and writers go by, and
 * what a checker may infer from them stands in checker/infer, in a file of the same name. */
#pragma once

#include "histories/model/builder.h"

typedef struct {
    /* A state holds every write so far, in order. A read then shows the order of those writes, and
     * no query returns the key. Otherwise a write hides all before it. */
    bool keeps_writes;
    /* What a read of `version` returned, in words. They show `focus`, an earlier version or NONE.
     */
    void (*describe)(Text *out, const History *, uint32_t version, uint32_t focus);
    /* The same in plain form, for those who write it out; NULL if it is just the version's value.
     */
    void (*fill_read)(MicroOp *read, const History *, uint32_t version, Pool *);
    /* In SQL: the state at first, and what stands around a value that is written or is stored. */
    const char *sql_empty, *sql_write[2], *sql_quote;
} DataType;

extern const DataType list_type, register_type;
