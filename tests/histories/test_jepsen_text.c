#include "histories/model/mention.h"
#include "tests/support/reading.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

static const char EDN[] = "{:process 0 :type :invoke :f :write :value 1}\n"
                          "{:process 0 :type :ok :f :write :value 1}\n"
                          "{:process :nemesis :type :info :f :start :value nil}\n"
                          "{:process 1 :type :invoke :f :cas :value [1 2]}\n"
                          "{:process 1 :type :info :f :cas :value [1 2]}\n"
                          "{:process 2 :type :invoke :f :read :value nil}\n"
                          "{:process 2 :type :ok :f :read :value 2}\n";

static const char *const LINES[][4] = {{"0", ":invoke", ":write", "1"},
                                       {"0", ":ok", ":write", "1"},
                                       {":nemesis", ":info", ":start", "#<Cut [n1 n2>"},
                                       {"1", ":invoke", ":cas", "[1 2]"},
                                       {"1", ":info", ":cas", ":timed-out  no \"answer} ; [at all"},
                                       {"2", ":invoke", ":read", "nil"},
                                       {"2", ":ok", ":read", "2"}};

static const char NOISE[] = "\nWARN [2020-01-01 12:00:00,123] jepsen.core Process 1 crashed\n"
                            "java.net.SocketTimeoutException: Read timed out\n"
                            "\tat clojure.lang.AFn.run(AFn.java:22)\n"
                            "INFO jepsen.core - {:process 2 :type :ok :f :read :value 7}\n"
                            " :index 3 :type :ok :f :read\n :count 2 :ok 3\n```\n";

static void every_layout_gives_the_same_history(void **state) {
    Pool *pool = *state;
    const char *expected = dump_history(pool, must_read(pool, EDN));
    const char *prefixes[] = {"",
                              "    ",
                              "> > ",
                              ">",
                              "INFO  jepsen.util - ",
                              "INFO [2020-01-01 12:00:00,123] jepsen worker 3 - jepsen.util ",
                              "[main] 12:00:00{GMT} \x1b[32mjepsen.print:\x1b[0m "};
    const char *gaps[] = {"\t", " ", "   ", "\xc2\xa0 "},
               *ends[] = {"\n", " \r\n", NOISE, "\r", "\r\r\n"};
    for (size_t layout = 0; layout < COUNT_OF(prefixes) * COUNT_OF(gaps) * COUNT_OF(ends);
         layout++) {
        const char *gap = gaps[layout % COUNT_OF(gaps)];
        Text text = {.pool = pool};
        text_add(&text, layout % 2 ? "# A stale read\n\n```clj\n" : "");
        for (size_t i = 0; i < COUNT_OF(LINES); i++)
            text_printf(&text, "%s%s%s%s%s%s%s%s%s", prefixes[layout % COUNT_OF(prefixes)],
                        LINES[i][0], gap, LINES[i][1], gap, LINES[i][2], gap, LINES[i][3],
                        ends[layout % COUNT_OF(ends)]);
        Error error;
        History *history = try_reading(pool, text.items, text.count,
                                       (ReadOptions){.block_bytes = 20 + layout}, &error);
        if (!history)
            fail_msg("%s in\n%s", error.message, text.items);
        assert_string_equal(dump_history(pool, history), expected);
    }
}

static void transactions_keep_their_lines_after_a_long_preamble(void **state) {
    Text text = {.pool = *state};
    for (int line = 0; line < 5000; line++)
        text_add(&text, "[main] INFO jepsen.db - setting up\n");
    text_add(&text, "1\t:invoke\t:txn\t[[:append 4 9]]\nnoise\n`1 :ok :txn [[:append 4 9]]`\n"
                    "and then process 2 :ok :txn is wrong\n");
    History *history = must_read(*state, text.items);
    assert_int_equal(txn_count(history), 1);
    assert_int_equal(txn_line(history, 0), 5003);
    assert_contains(dump_history(*state, history), "[append 4 9]");
    assert_contains(history->warnings.items[0], "h:5004: a sentence");
}

static void a_malformed_entry_is_refused_with_its_line(void **state) {
    const char *const cases[][2] = {{"1 :ok :cas [1 2", "not closed"},
                                    {"1 :ok :read \"a", "not closed"},
                                    {"1 :ok :cas [1 2]]", "a blank after"},
                                    {"1 :ok :cas [1 2}", "expected a value"},
                                    {"1 :ok :read", "needs a process, a type, an f and a value"},
                                    {"1 :ok", "needs a process, a type, an f and a value"},
                                    {"1 :ok read 3", "must be a keyword"},
                                    {"1 :okay :read 3", "`type` must be"},
                                    {"INFO jepsen.util - 1x :ok :read 3", "its process"},
                                    {":ok :read 3", "its process"},
                                    {"1 :ok :txn [[:frob 1 2]]", ""}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *text =
            pool_printf(*state, "log\n1 :invoke :read nil\n%s\n2 :invoke :read nil\n", cases[i][0]);
        Error error;
        assert_null(try_reading(*state, text, strlen(text), (ReadOptions){0}, &error));
        assert_contains(error.message, "h:3: ");
        assert_contains(error.message, cases[i][1]);
    }
}

static void a_last_line_that_was_cut_is_left_out(void **state) {
    History *history = must_read(*state, "1 :invoke :cas [1 2]\n1 :ok :cas [1");
    assert_int_equal(outcome_of(history, 0), OUTCOME_INFO);
    assert_contains(history->warnings.items[0], "h:2: the last entry is cut short");
}

static void other_formats_may_quote_an_entry(void **state) {
    const char *const cases[][2] = {
        {"; 1 :ok :read 3\n[{:type :ok :value [[:r 1 nil]]}]", "edn"},
        {"{:type :fail :value [] :error \"saw\n1 :ok :read 3\n\"}", "edn"},
        {"{\"error\": \"at - 1 :ok :read 3\", \"type\": \"ok\", \"value\": []}", "json"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(must_read(*state, cases[i][0])->format, cases[i][1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(every_layout_gives_the_same_history),
        POOLED_TEST(transactions_keep_their_lines_after_a_long_preamble),
        POOLED_TEST(a_malformed_entry_is_refused_with_its_line),
        POOLED_TEST(a_last_line_that_was_cut_is_left_out),
        POOLED_TEST(other_formats_may_quote_an_entry),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
