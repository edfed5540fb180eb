/* The oracle against the textbook, and the checker's lattice against the oracle. */
#include "tests/support/oracle/oracle.h"
#include "tests/support/reading.h"
#include "tests/support/small/generate.h"

#include <setjmp.h>

#include <cmocka.h>

/* Each transaction is a process, an optional outcome (! fail, ? info) and operations, and ends
 * before the next begins. "wx1" writes 1 to key x, and "rx12" reads [1 2] from it. */
static const struct {
    bool registers;
    const char *history, *weakest_broken;
} textbook[] = {
    {false, "0 wx1; 1 rx1 wx2; 0 rx12", ""},
    {false, "0 wx1 wy1; 1 wx2 wy2; 2 rx12 ry21", "read-uncommitted"},
    {false, "0 wx1; 0 wx2; 1 rx21", "strong-session-read-uncommitted"},
    {false, "0 rx1", "read-uncommitted"},
    {false, "0 wx1; 1 rx11", "read-uncommitted"},
    {false, "0! wx1; 1 rx1", "read-committed"},
    {false, "0 wx1 wx2; 1 rx1", "read-committed"},
    {false, "0 wx1 wx2; 1 rx2", "read-committed"},
    {false, "0 rx1 wx1", "read-committed"},
    {false, "0 wx1 ry1; 1 wy1 rx1", "read-committed"},
    {false, "0 wx1; 1 wx2; 2 rx1; 3 rx2", "read-committed"},
    {false, "0 rx1; 1 wx1", "strong-read-committed"},
    {false, "0 wx1 wy1; 1 rx1 ry", "monotonic-atomic-view"},
    {false, "0 wx1 wy1; 1 ry rx1", "read-atomic"},
    {false, "0 wx1 rx", "read-atomic"},
    {false, "0 wx1; 0 rx", "strong-session-read-atomic"},
    {false, "0 wx1; 1 rx", "strong-read-atomic"},
    {false, "0? wx1; 0 rx; 1 rx1", ""},
    {false, "0? wx1 wy1; 1 rx1 ry", "monotonic-atomic-view"},
    {false, "0 wx1; 1 rx1 wy1; 2 ry1 rx", "strong-read-atomic causal-cerone"},
    {false, "0 rx wx1; 1 rx wx2", "cursor-stability strong-read-atomic"},
    {false, "0 wx1; 1 wy1; 2 rx1 ry; 3 rx ry1", "strong-read-atomic prefix repeatable-read"},
    {false, "0 rx wy1; 1 ry wx1", "strong-read-atomic repeatable-read"},
    {false, "0 wx1 wy1; 1 ry wx2; 2 rx12", "strong-read-atomic consistent-view repeatable-read"},
    {true, "0 wx1; 1 wx2; 2 rx1", "strong-read-atomic"},
    {true, "0 wx1; 1 wx2; 2 rx2 rx1", "strong-monotonic-atomic-view read-atomic"},
    {true, "0 wx1; 1 wx2; 2 rx1 rx2 rx1", "monotonic-atomic-view"},
    {true, "0 wx1 wx2 rx1", "read-atomic"},
    {true, "0 wx1 wx2; 1 rx1", "read-committed"},
    {true, "0 wx1; 1 rx1 wx2; 2 rx1 wx3", "cursor-stability strong-read-atomic"},
};

static SmallOp parse_op(const char *word) {
    SmallOp op = {.is_write = word[0] == 'w', .key = word[1] - 'x'};
    for (const char *digit = word + 2; *digit; digit++)
        small_write(&op.seen, (uint8_t)(*digit - '0'), false);
    op.value = op.seen.values[0];
    return op;
}

static SmallHistory parse_history(char *text, bool registers) {
    SmallHistory history = {.registers = registers};
    for (char *words; (words = strtok_r(text, ";", &text)); history.txn_count++) {
        SmallTxn *txn = &history.txns[history.txn_count];
        const char *word = strtok_r(words, " ", &words);
        txn->process = word[0] - '0';
        txn->outcome = !word[1] ? ENTRY_OK : word[1] == '!' ? ENTRY_FAIL : ENTRY_INFO;
        txn->invoked = 2 * history.txn_count;
        txn->completed = txn->invoked + 1;
        while ((word = strtok_r(words, " ", &words)))
            txn->ops[txn->op_count++] = parse_op(word);
    }
    return history;
}

static void textbook_histories_break_the_expected_models(void **state) {
    for (size_t i = 0; i < COUNT_OF(textbook); i++) {
        SmallHistory history =
            parse_history(pool_string(*state, textbook[i].history), textbook[i].registers);
        Judgement judgement = oracle_judge(&history);
        ModelSet weakest = models_weakest(ALL_MODELS & ~judgement.holds & ~judgement.undefined);
        Text names = {.pool = *state};
        for (Model model = 0; model < MODEL_COUNT; model++)
            if (weakest & model_bit(model))
                text_printf(&names, "%s%s", names.count ? " " : "", model_name(model));
        if (strcmp(text_string(&names), textbook[i].weakest_broken) != 0)
            fail_msg("%s breaks '%s'", textbook[i].history, text_string(&names));
    }
}

/* The levels that differ from these only on predicates, or not at all. */
static Level same_on_items(Level level) {
    if (level == LEVEL_REPEATABLE_READ)
        return LEVEL_SERIALIZABLE;
    return level == LEVEL_CONSISTENT_VIEW ? LEVEL_PARALLEL_SNAPSHOT : level;
}

/* No history satisfies a model and breaks one that it implies. For each other pair of models, the
 * generator makes a history that does, so it reaches every boundary. */
static void the_lattice_has_exactly_the_implications_of_the_definitions(void **state) {
    (void)state;
    ModelSet broken_beside[MODEL_COUNT] = {0};
    for (uint64_t seed = 0; seed < 8000; seed++) {
        SmallHistory history = small_generate(seed, seed % 8 == 0);
        Judgement judgement = oracle_judge(&history);
        for (Model model = 0; model < MODEL_COUNT; model++)
            if (judgement.holds & model_bit(model))
                broken_beside[model] |= ALL_MODELS & ~judgement.holds;
    }
    for (Model model = 0; model < MODEL_COUNT; model++) {
        ModelSet implied =
            models_at_most(model_of(same_on_items(model_level(model)), model_order(model)));
        for (Model other = 0; other < MODEL_COUNT; other++)
            if (!((implied ^ broken_beside[model]) & model_bit(other)))
                fail_msg("%s history satisfies %s and breaks %s",
                         implied & model_bit(other) ? "a" : "no", model_name(model),
                         model_name(other));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(textbook_histories_break_the_expected_models),
        cmocka_unit_test(the_lattice_has_exactly_the_implications_of_the_definitions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
