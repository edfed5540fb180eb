/* Textbook schedules, such as r1(x) w2(x) c1 a2, and the classes that they belong to.
 *
 * The definitions follow Weikum and Vossen, "Transactional Information Systems". Serializability is
 * about the committed transactions; the other classes are about all. */
#pragma once

#include "histories/base/json.h"

enum {
    MAX_ACTIONS = 5000,
    MAX_SCHEDULE_TXNS = 500,
    MAX_SEARCHED_TXNS = 20,
    MAX_LISTED_ORDERS = 10000
};

typedef enum { ACTION_READ, ACTION_WRITE, ACTION_COMMIT, ACTION_ABORT } ActionKind;

typedef struct {
    ActionKind kind;
    uint32_t txn, item; /* positions in the schedule's lists; `item` is NONE for an ending */
} Action;

typedef struct {
    uint32_t number;
    uint32_t first, end; /* actions */
    bool commits;
} ScheduleTxn;

/* Transactions are sorted by number, and each has its ending. */
typedef struct {
    Pool *pool;
    VEC(Action) actions;
    VEC(ScheduleTxn) txns;
    Strings items;
} Schedule;

/* Raises, naming the line and the column. */
Schedule *schedule_parse(Pool *pool, const char *name, const char *text);

typedef enum {
    CLASS_CONFLICT,
    CLASS_VIEW,
    CLASS_FINAL_STATE,
    CLASS_ORDER_PRESERVING,
    CLASS_RECOVERABLE,
    CLASS_CASCADELESS,
    CLASS_STRICT,
    CLASS_RIGOROUS,
    CLASS_TWO_PHASE,
    CLASS_COUNT
} ScheduleClass;

typedef struct {
    enum { ANSWER_NO, ANSWER_YES, ANSWER_TOO_LARGE } holds;
    Text reason;
    Indices order; /* of transactions, where that is the witness */
} Answer;

/* The first two actions that put one transaction before another. */
typedef struct {
    uint32_t earlier, later;
} Conflict;

typedef struct {
    const Schedule *schedule;
    VEC(Conflict) edges; /* of the precedence graph */
    Answer answers[CLASS_COUNT];
    VEC(Indices) all_orders; /* if asked for; one more than the limit if there are too many */
} Analysis;

Analysis *schedule_analyze(const Schedule *schedule, bool all_orders);

void schedule_text(Text *out, const Analysis *analysis);
void schedule_dot(Text *out, const Analysis *analysis);
json_t *schedule_json(const Analysis *analysis);
