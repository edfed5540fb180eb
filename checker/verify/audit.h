/* What the files of the verifier share. */
#pragma once

#include "histories/base/json.h"
#include "histories/model/history.h"

/* The levels, as bits. */
enum {
    RU = 1 << 0,
    RC = 1 << 1,
    CS = 1 << 2,
    MAV = 1 << 3,
    RA = 1 << 4,
    CAUSAL = 1 << 5,
    CV = 1 << 6,
    PREFIX = 1 << 7,
    PSI = 1 << 8,
    SI = 1 << 9,
    RR = 1 << 10,
    SER = 1 << 11,
    PL_CS = 1 << 12,
    PL_2L = 1 << 13,
};

/* A level and all that are stronger. */
enum {
    FROM_SI = SI | SER,
    FROM_CV = CV | PSI | FROM_SI,
    FROM_PREFIX = PREFIX | FROM_SI,
    FROM_CAUSAL = CAUSAL | FROM_PREFIX | FROM_CV,
    FROM_RA = RA | FROM_CAUSAL,
    FROM_PL_2L = PL_2L | FROM_CV,
    FROM_MAV = MAV | FROM_RA | FROM_PL_2L,
    FROM_PL_CS = PL_CS | RR | FROM_CV,
    FROM_CS = CS | FROM_PL_CS,
    FROM_RC = RC | FROM_CS | FROM_MAV,
    FROM_RU = RU | FROM_RC,
};

typedef enum { NO_ORDER, BY_SESSION, BY_REAL_TIME } Ordering;

/* Levels that are broken under this order and stronger ones, or hold under it and weaker ones. */
typedef struct {
    unsigned levels;
    Ordering ordering;
} Scope;

typedef struct {
    Pool *pool;
    const History *history;
    Map by_name;
    bool *committed;
    uint32_t *last_installed, *installed_before; /* by key, and by operation: a chain of writes */
    bool per_key_time;
    const char *part; /* of the certificate, for messages */
    size_t number;
} Audit;

/* Raises the refusal unless `holds`. */
#define REQUIRE(audit, holds, ...) ((holds) ? (void)0 : refuse_certificate(audit, __VA_ARGS__))
_Noreturn void refuse_certificate(const Audit *audit, const char *format, ...) PRINTF_LIKE(2);

uint32_t named_txn(const Audit *audit, const json_t *name);
/* The operation that a field names, which must exist; a read must have committed. It may be a
 * query. */
uint32_t named_op(const Audit *audit, const json_t *object, const char *field);
const char *string_field(const json_t *object, const char *field);
/* What a read saw, less the elements at its end that the reader wrote itself. */
uint32_t foreign_state(const History *history, uint32_t read);
/* Whether a read shows the element that a write wrote. */
bool shows(const History *history, uint32_t state, uint32_t write);

void replay(const Audit *audit, const json_t *execution, Scope scope);
Scope audit_read(const Audit *audit, const json_t *violation);
Scope audit_cycles(const Audit *audit, const json_t *violation);

/* Calls assume(context, earlier, later) for each order under which the query's result is wrong. */
void audit_miss(const Audit *audit, const json_t *miss, void (*assume)(void *, uint32_t, uint32_t),
                void *context);
/* The same for each order under which two updaters must have read the same empty state. */
void audit_updaters(const Audit *audit, const json_t *shortage,
                    void (*assume)(void *, uint32_t, uint32_t), void *context);
Scope audit_sure_miss(Audit *audit, const json_t *violation);
/* The version that the querying transaction had last given the key, or NONE. */
uint32_t own_state(const History *history, const Query *query, uint32_t key);

/* Declares `write`, each committed transaction's last write of the key in turn. */
#define EACH_INSTALLED(write, audit, key)                                                          \
    for (uint32_t(write) = (audit)->last_installed[key]; (write) != NONE;                          \
         (write) = (audit)->installed_before[write])
/* Whether the operation is a write, and its transaction's last to the key. */
bool is_installed(const History *history, const Op *op);
/* How many of the key's installed writes are deletes. */
uint32_t count_deletes(const Audit *audit, uint32_t key);
/* Whether `read`, an operation or a query, is a final read that shows the write to be lost. */
bool loses_write(const Audit *audit, uint32_t read, uint32_t write);

/* Literals are twice a variable, plus one if negated; NONE ends a clause. */
bool is_unsatisfiable(const Audit *audit, Indices clauses, uint32_t variables);
