/* Verdicts on small histories with queries, against a search through every execution. */
#include "checker/report/report.h"
#include "checker/verify/verify.h"
#include "histories/base/random.h"
#include "tests/support/reading.h"

#include <setjmp.h>
#include <string.h>

#include <cmocka.h>

enum { HISTORIES = 8000, KEYS = 3, MOST_TXNS = 4, MOST_OPS = 3, TOP_VALUE = 20 };

/* By key: its value, or 0 for no row. */
typedef struct {
    int values[KEYS];
} Rows;

typedef struct {
    enum { PUT, DELETE, GET, QUERY } kind;
    int key, value, low, modulus;
    Rows seen;
} Action;

typedef struct {
    Rows initial;
    Action actions[MOST_TXNS][MOST_OPS];
    int lengths[MOST_TXNS], count;
} Trial;

static Rows perform(const Action *action, Rows *rows) {
    Rows seen = {0};
    if (action->kind <= DELETE)
        rows->values[action->key] = action->kind == PUT ? action->value : 0;
    for (int key = 0; key < KEYS; key++) {
        int value = rows->values[key];
        if (action->kind == GET
                ? key == action->key
                : action->kind == QUERY && value >= action->low && value % action->modulus == 0)
            seen.values[key] = value;
    }
    return seen;
}

static unsigned commit(const Trial *trial, int txn, Rows *rows) {
    unsigned written = 0;
    for (int i = 0; i < trial->lengths[txn]; i++) {
        const Action *action = &trial->actions[txn][i];
        perform(action, rows);
        written |= (unsigned)(action->kind <= DELETE) << action->key;
    }
    return written;
}

static bool explains(const Trial *trial, int txn, Rows snapshot) {
    for (int i = 0; i < trial->lengths[txn]; i++) {
        Rows seen = perform(&trial->actions[txn][i], &snapshot);
        if (memcmp(&seen, &trial->actions[txn][i].seen, sizeof seen) != 0)
            return false;
    }
    return true;
}

/* `code` spells an order of the commits in base `count`. */
static bool order_fits(const Trial *trial, int code, bool with_snapshots) {
    Rows states[MOST_TXNS + 1] = {trial->initial};
    unsigned written[MOST_TXNS] = {0}, placed = 0;
    for (int place = 0; place < trial->count; place++, code /= trial->count) {
        int txn = code % trial->count, snapshot = place;
        if (placed >> txn & 1)
            return false;
        placed |= 1U << txn;
        states[place + 1] = states[place];
        written[place] = commit(trial, txn, &states[place + 1]);
        while (!explains(trial, txn, states[snapshot]))
            if (!with_snapshots || !snapshot || written[--snapshot] & written[place])
                return false;
    }
    return true;
}

static bool some_order_fits(const Trial *trial, bool with_snapshots) {
    for (int code = 0; code < MOST_TXNS * MOST_TXNS * MOST_TXNS * MOST_TXNS; code++)
        if (order_fits(trial, code, with_snapshots))
            return true;
    return false;
}

static int below(Random *random, int bound) {
    return (int)random_below(random, (uint32_t)bound);
}

/* Each transaction sees an arbitrary part of those before it. */
static Trial generate(Random *random) {
    Trial trial = {.count = 2 + below(random, MOST_TXNS - 1)};
    for (int key = 0; key < KEYS; key++)
        trial.initial.values[key] = below(random, 3) ? 0 : key + 1;
    for (int txn = 0, value = KEYS; txn < trial.count; txn++) {
        Rows view = trial.initial;
        for (int other = 0; other < txn; other++)
            if (below(random, 2))
                commit(&trial, other, &view);
        trial.lengths[txn] = 2 + below(random, MOST_OPS - 1);
        for (int i = 0; i < trial.lengths[txn]; i++) {
            static const unsigned kinds[] = {PUT, PUT, PUT, DELETE, GET, QUERY, QUERY, QUERY};
            Action *action = &trial.actions[txn][i];
            action->kind = kinds[below(random, COUNT_OF(kinds))];
            action->key = below(random, KEYS);
            action->value = ++value;
            action->low = 1 + below(random, 8);
            action->modulus = 1 + below(random, 2);
            action->seen = perform(action, &view);
        }
    }
    return trial;
}

static void add_rows(Text *out, Rows rows) {
    text_add(out, "{");
    for (int key = 0; key < KEYS; key++)
        if (rows.values[key])
            text_printf(out, "%d %d ", key, rows.values[key]);
    text_add(out, "}");
}

static void add_action(Text *out, const Action *action) {
    int found = action->seen.values[action->key];
    if (action->kind == PUT) {
        text_printf(out, "[:w %d %d", action->key, action->value);
    } else if (action->kind == DELETE) {
        text_printf(out, "[:delete %d", action->key);
    } else if (action->kind == GET) {
        text_printf(out, "[:r %d %s", action->key,
                    found ? pool_printf(out->pool, "%d", found) : "nil");
    } else {
        text_printf(out, "[:rp [:mod %d 0 %d %d] ", action->modulus, action->low, TOP_VALUE);
        add_rows(out, action->seen);
    }
    text_add(out, "]");
}

static const char *text_of(Pool *pool, const Trial *trial) {
    Text text = {.pool = pool};
    text_add(&text, "{:type :ok :process 9 :f :init :value ");
    add_rows(&text, trial->initial);
    for (int txn = 0; txn < trial->count; txn++) {
        text_printf(&text, "}\n{:type :ok :process %d :value [", txn);
        for (int i = 0; i < trial->lengths[txn]; i++)
            add_action(&text, &trial->actions[txn][i]);
        text_add(&text, "]");
    }
    text_add(&text, "}\n");
    return text.items;
}

static void verdicts_agree_with_exhaustive_search(void **root) {
    AnomalySet found = 0;
    for (uint64_t seed = 0; seed < HISTORIES; seed++) {
        Pool *pool = pool_new(*root);
        Random random = random_stream(seed, 0);
        Trial trial = generate(&random);
        const char *text = text_of(pool, &trial);
        const History *history = must_read(pool, text);
        for (int snapshots = 0; snapshots < 2; snapshots++) {
            Model model = model_of(snapshots ? LEVEL_SNAPSHOT : LEVEL_SERIALIZABLE, ORDER_NONE);
            const Result *result =
                check_history(pool, history,
                              (CheckOptions){model_bit(model), .threads = 1, .search_timeout = 60,
                                             .wants_executions = true});
            if (!result->proved ||
                (result->verdict == VERDICT_VALID) != some_order_fits(&trial, snapshots))
                fail_msg("%s under %s:\n%s", verdict_name(result->verdict), model_name(model),
                         text);
            const char *refusal =
                verify_certificate(pool, history, report_certificate(pool, result, &(ModelSet){0}));
            if (refusal)
                fail_msg("%s, under %s:\n%s", refusal, model_name(model), text);
            found |= result->found;
        }
        pool_free(pool);
    }
    assert_true(found & anomaly_bit(anomaly_of(ANOMALY_G2, ORDER_NONE)));
    assert_true(found & anomaly_bit(anomaly_of(ANOMALY_G_SINGLE, ORDER_NONE)));
}

static void assert_certified(Pool *pool, const Result *result) {
    assert_null(verify_certificate(pool, result->history,
                                   report_certificate(pool, result, &(ModelSet){0})));
}

static void a_certificate_names_any_key(void **pool) {
    static const char *const histories[] = {"ok 0 [:rp [:= 1] {\xE8 2}]",
                                            "ok 0 [:w \"a\" 2] [:w :a 1] [:rp [:= 1] {}]"};
    for (size_t i = 0; i < COUNT_OF(histories); i++) {
        const History *history = read_shorthand(*pool, histories[i]);
        const Result *result = check_history(
            *pool, history,
            (CheckOptions){model_bit(model_of(LEVEL_SERIALIZABLE, ORDER_NONE)), .threads = 1});
        assert_true(result->found &
                    anomaly_bit(anomaly_of(ANOMALY_PREDICATE_READ_MISS, ORDER_NONE)));
        assert_certified(*pool, result);
    }
}

static void a_query_returns_a_key_only_once(void **pool) {
    static const struct {
        const char *history;
        bool is_wrong;
    } cases[] = {
        {"ok 0 [:insert 1 5]; ok 1 [:rp [:range 0 9] [[1 5] [1 5]]]", true},
        {"ok 0 [:insert 1 5] [:insert 2 6]; ok 1 [:rp :true {1 5, 2 6, 1 5}]", true},
        {"ok 0 [:insert 1 5]; ok 1 [:w 1 15]; ok 2 [:rp [:range 0 9] [[1 5] [1 15]]]", true},
        {"ok 0 [:insert 1 5]; ok 1 [:rp :true {1 5}] [:rp :true {1 5}] [:r 1 5]", false},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const History *history = read_shorthand(*pool, cases[i].history);
        const Result *result =
            check_history(*pool, history,
                          (CheckOptions){ALL_MODELS, .threads = 1, .search_timeout = 60,
                                         .wants_executions = true});
        assert_int_equal(
            result->findings.counts[anomaly_of(ANOMALY_PREDICATE_READ_MISS, ORDER_NONE)],
            cases[i].is_wrong);
        assert_int_equal(result->verdict, cases[i].is_wrong ? VERDICT_INVALID : VERDICT_VALID);
        assert_false(result->invalid & model_bit(model_of(LEVEL_READ_COMMITTED, ORDER_NONE)));
        assert_certified(*pool, result);
    }
}

static void phantoms_are_named_beside_an_anomaly_on_items(void **pool) {
#define LOST_UPDATE "ok 8 [:r 9 nil] [:w 9 91]; ok 9 [:r 9 nil] [:w 9 92]; "
    static const struct {
        const char *history;
        AnomalyKind phantom;
    } cases[] = {
        {LOST_UPDATE "ok 0 [:insert 1 1] [:w 2 20]; ok 1 [:rp [:= 1] {}] [:r 2 20]",
         ANOMALY_G_SINGLE},
        {LOST_UPDATE "ok 0 [:insert 1 1]; ok 1 [:insert 2 2]; ok 2 [:rp [:range 1 2] {1 1}]; "
                     "ok 3 [:rp [:range 1 2] {2 2}]",
         ANOMALY_G_NONADJACENT},
        {LOST_UPDATE "ok 0 [:rp [:= 2] {}] [:w 1 1]; ok 1 [:r 1 nil] [:insert 2 2]", ANOMALY_G2},
        {LOST_UPDATE "ok 0 [:w 1 1] [:w 1 1] [:w 2 20]; ok 1 [:rp [:= 1] {}] [:r 2 20]",
         ANOMALY_G_SINGLE},
        /* The query may have seen the delete. */
        {LOST_UPDATE
         "ok 0 [:insert 1 1] [:w 2 20]; ok 1 [:rp [:= 1] {}] [:r 2 20]; ok 2 [:delete 1]",
         ANOMALY_LOST_UPDATE},
    };
    AnomalySet phantoms = 0;
    for (size_t i = 0; i < 3; i++)
        phantoms |= anomaly_bit(anomaly_of(cases[i].phantom, ORDER_NONE));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const History *history = read_shorthand(*pool, cases[i].history);
        const Result *result = check_history(
            *pool, history,
            (CheckOptions){model_bit(model_of(LEVEL_SERIALIZABLE, ORDER_NONE)), .threads = 1});
        assert_int_equal(result->found & phantoms,
                         anomaly_bit(anomaly_of(cases[i].phantom, ORDER_NONE)) & phantoms);
        assert_certified(*pool, result);
    }
}

static void a_range_matches_no_symbol(void **pool) {
    const Result *result =
        check_history(*pool, read_shorthand(*pool, "ok 0 [:insert 3 x] [:rp [:range 2 2] {}]"),
                      (CheckOptions){ALL_MODELS, .threads = 1, .search_timeout = 60});
    assert_true(result->verdict == VERDICT_VALID && result->proved);
}

int main(void) {
    const struct CMUnitTest tests[] = {POOLED_TEST(verdicts_agree_with_exhaustive_search),
                                       POOLED_TEST(a_certificate_names_any_key),
                                       POOLED_TEST(a_query_returns_a_key_only_once),
                                       POOLED_TEST(phantoms_are_named_beside_an_anomaly_on_items),
                                       POOLED_TEST(a_range_matches_no_symbol)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
