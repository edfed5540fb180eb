/* Holds the checker against exhaustive search on random small histories. For a longer run, give the
 * number of histories as an argument. */
#include "checker/check.h"
#include "tests/support/oracle/oracle.h"
#include "tests/support/reading.h"
#include "tests/support/small/generate.h"

#include <setjmp.h>
#include <stdio.h>

#include <cmocka.h>

static uint64_t history_count = 6000;

/* At the other levels the checker may leave a history unproved, but must never be wrong. */
static const bool decided_exactly[LEVEL_COUNT] = {
    [LEVEL_READ_UNCOMMITTED] = true, [LEVEL_READ_COMMITTED] = true, [LEVEL_CURSOR_STABILITY] = true,
    [LEVEL_REPEATABLE_READ] = true,  [LEVEL_SERIALIZABLE] = true,
};

static const Level levels[] = {
    LEVEL_READ_UNCOMMITTED, LEVEL_READ_COMMITTED,  LEVEL_CURSOR_STABILITY, LEVEL_CONSISTENT_VIEW,
    LEVEL_SNAPSHOT,         LEVEL_REPEATABLE_READ, LEVEL_SERIALIZABLE,
};

static ModelSet compared_models(void) {
    ModelSet models = 0;
    for (size_t i = 0; i < COUNT_OF(levels); i++)
        for (Order order = 0; order < ORDER_COUNT; order++)
            models |= model_bit(model_of(levels[i], order));
    return models;
}

typedef struct {
    Pool *pool;
    uint64_t seed;
    const char *text;
    const History *history;
    Judgement truth;
} Trial;

/* How the checker's answer is wrong, or NULL. */
static const char *fault(const Trial *trial, const Result *result, Model model) {
    ModelSet bit = model_bit(model);
    bool holds = trial->truth.holds & bit;
    if (trial->truth.undefined & bit || !(compared_models() & bit))
        return NULL;
    if (holds && result->invalid & bit)
        return "a false alarm";
    if (!holds && result->proved_valid & bit)
        return "a false proof";
    if (result->options.models & bit && decided_exactly[model_level(model)] &&
        !((result->invalid | result->proved_valid) & bit))
        return holds ? "no proof" : "a missed violation";
    return NULL;
}

/* Whatever is requested, all that the result says of a compared model must be true. */
static const Result *check_and_compare(const Trial *trial, ModelSet models) {
    CheckOptions options = {.models = models, .threads = 1, .search_timeout = 60};
    const Result *result = check_history(trial->pool, trial->history, options);
    for (Model model = 0; model < MODEL_COUNT; model++) {
        const char *why = fault(trial, result, model);
        if (why) {
            fputs(trial->text, stderr);
            fail_msg("seed %ju, models %#jx: %s for %s", (uintmax_t)trial->seed, (uintmax_t)models,
                     why, model_name(model));
        }
    }
    return result;
}

typedef struct {
    uint64_t proved, refuted;
} Tally;

static void compare_each_model(const Trial *trial, Tally *tallies) {
    ModelSet models = compared_models();
    check_and_compare(trial, models);
    for (Model model = 0; model < MODEL_COUNT; model++) {
        if (!(models & model_bit(model)))
            continue;
        const Result *result = check_and_compare(trial, model_bit(model));
        bool refuted = result->invalid & model_bit(model);
        bool proved = result->proved_valid & model_bit(model);
        assert_int_equal(result->verdict, refuted ? VERDICT_INVALID : VERDICT_VALID);
        assert_int_equal(result->proved, refuted || proved);
        tallies[model].refuted += refuted;
        tallies[model].proved += proved;
    }
}

static void lists_get_the_verdicts_of_exhaustive_search(void **state) {
    Tally tallies[MODEL_COUNT] = {0};
    for (uint64_t seed = 0; seed < history_count; seed++) {
        SmallHistory small = small_generate(seed, false);
        Trial trial = {pool_new(*state), seed, .truth = oracle_judge(&small)};
        trial.text = small_render(trial.pool, &small, seed % 2 ? SYNTAX_JSON : SYNTAX_EDN);
        trial.history = must_read(trial.pool, trial.text);
        if (trial.history->outcomes[OUTCOME_OK])
            compare_each_model(&trial, tallies);
        pool_free(trial.pool);
    }
    for (Model model = 0; model < MODEL_COUNT; model++)
        if (compared_models() & model_bit(model) &&
            LESSER(tallies[model].proved, tallies[model].refuted) < history_count / 25)
            fail_msg("%s was proved %ju times and refuted %ju times", model_name(model),
                     (uintmax_t)tallies[model].proved, (uintmax_t)tallies[model].refuted);
}

int main(int argc, char **argv) {
    if (argc > 1)
        history_count = strtoull(argv[1], NULL, 10);
    const struct CMUnitTest tests[] = {POOLED_TEST(lists_get_the_verdicts_of_exhaustive_search)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
