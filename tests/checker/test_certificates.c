/* Tampers with certificates. A changed claim may be accepted only if exhaustive search agrees. */
#include "checker/report/report.h"
#include "checker/verify/verify.h"
#include "histories/digest.h"
#include "tests/support/oracle/oracle.h"
#include "tests/support/reading.h"
#include "tests/support/small/generate.h"

#include <setjmp.h>

#include <cmocka.h>

enum { HISTORIES = 3000 };

static json_t *certify(Pool *pool, const History *history, Model model) {
    CheckOptions options = {model_bit(model), .threads = 1, .search_timeout = 60,
                            .wants_executions = true};
    return report_certificate(pool, check_history(pool, history, options), &(ModelSet){0});
}

static json_t *first_of(const json_t *certificate, const char *list, const char *field) {
    return json_object_get(json_array_get(json_object_get(certificate, list), 0), field);
}

static void expect_refused(Pool *pool, const History *history, const json_t *certificate,
                           const char *why) {
    const char *refusal = verify_certificate(pool, history, certificate);
    assert_non_null(refusal);
    assert_contains(refusal, why);
}

#define SERIALIZABLE model_of(LEVEL_SERIALIZABLE, ORDER_NONE)
static const char chain[] = "ok 0 [:w 1 1]; ok 1 [:r 1 1] [:w 1 2]; ok 2 [:r 1 2]; fail 3 [:w 1 3]";
static const char skew[] = "ok 0 [:r 1 nil] [:w 2 1]; ok 1 [:r 2 nil] [:w 1 1]";

static void a_changed_order_is_refused(void **pool) {
    static const char *const cases[][2] = {{"[1,0,2]", "would have read something else"},
                                           {"[0,1]", "T2 committed, but is missing"},
                                           {"[0,1,2,2]", "T2 stands twice"},
                                           {"[0,1,2,3]", "T3 failed"},
                                           {"[0,1,2,9]", "has no T9"}};
    const History *history = read_shorthand(*pool, chain);
    json_t *certificate = certify(*pool, history, SERIALIZABLE);
    assert_null(verify_certificate(*pool, history, certificate));
    expect_refused(*pool, read_shorthand(*pool, skew), certificate, "another history");
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_put(json_array_get(json_object_get(certificate, "executions"), 0), "order",
                 json_loads(cases[i][0], 0, NULL));
        expect_refused(*pool, history, certificate, cases[i][1]);
    }
}

static void a_false_edge_or_name_is_refused(void **pool) {
    const History *history = read_shorthand(*pool, skew);
    json_t *certificate = certify(*pool, history, SERIALIZABLE);
    json_put(json_array_get(json_object_get(certificate, "violations"), 0), "type",
             json_string("G0"));
    expect_refused(*pool, history, certificate, "its cycles show G2-item");
    json_t *step =
        json_array_get(json_array_get(first_of(certificate, "violations", "cycles"), 0), 0);
    json_put(step, "edge", json_string("wr"));
    expect_refused(*pool, history, certificate, "no such wr edge from T0 to T1");
}

/* Changes one number, or takes one item out of a list, anywhere in the document. */
static void tamper(json_t *document, Random *random) {
    for (json_t *value = json_object_get(
             document, first_of(document, "violations", "type") ? "violations" : "executions");
         value;) {
        if (json_is_integer(value)) {
            json_integer_set(value, random_below(random, 8));
            return;
        }
        uint32_t at =
            random_below(random, (uint32_t)(json_array_size(value) + json_object_size(value)));
        if (json_is_array(value) && random_chance(random, 0.1)) {
            json_array_remove(value, at);
            return;
        }
        void *field = json_object_iter(value);
        for (uint32_t i = 0; field && i < at; i++)
            field = json_object_iter_next(value, field);
        value = field ? json_object_iter_value(field) : json_array_get(value, at);
    }
}

/* Evidence from one history is offered for a slightly different one, and for each model. */
static void no_false_claim_is_accepted(void **root) {
    unsigned accepted = 0, refused = 0;
    for (uint64_t seed = 0; seed < HISTORIES; seed++) {
        Pool *pool = pool_new(*root);
        Random random = random_stream(seed, 9);
        SmallHistory small = small_generate(seed, seed % 2);
        json_t *certificate = certify(pool, must_read(pool, small_render(pool, &small, SYNTAX_EDN)),
                                      random_below(&random, MODEL_COUNT));
        SmallTxn *txn = &small.txns[random_below(&random, (uint32_t)small.txn_count)];
        SmallList *seen = &txn->ops[random_below(&random, (uint32_t)txn->op_count)].seen;
        if (seed % 3 == 0)
            tamper(certificate, &random);
        else if (seed % 3 == 1 && seen->count)
            seen->count--;
        const History *history = must_read(pool, small_render(pool, &small, SYNTAX_EDN));
        Judgement truth = oracle_judge(&small);
        json_put(certificate, "history", json_string(history_digest(history).text));
        for (Model model = 0; model < MODEL_COUNT; model++) {
            bool holds = truth.holds & model_bit(model);
            json_put(certificate, "models",
                     json_pack("{ss}", model_name(model), holds ? "invalid" : "valid"));
            if (!(truth.undefined & model_bit(model)) &&
                !verify_certificate(pool, history, certificate))
                fail_msg("seed %ju: a false claim about %s was accepted", (uintmax_t)seed,
                         model_name(model));
            json_put(certificate, "models",
                     json_pack("{ss}", model_name(model), holds ? "valid" : "invalid"));
            ++*(verify_certificate(pool, history, certificate) ? &refused : &accepted);
        }
        pool_free(pool);
    }
    assert_true(accepted > HISTORIES && refused > HISTORIES);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(a_changed_order_is_refused),
        POOLED_TEST(a_false_edge_or_name_is_refused),
        POOLED_TEST(no_false_claim_is_accepted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
