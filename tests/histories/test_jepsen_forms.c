/* The ways in which harnesses spell a history, and the errors for what is none. */
#include "tests/support/reading.h"

#include "histories/views/describe.h"

#include <setjmp.h>

#include <cmocka.h>
#include <zlib.h>
#include <zstd.h>

static const char clean[] = "{:type :invoke, :process 0, :value [[:append 1 0] [:r 2 nil]]}\n"
                            "{:type :ok, :process 0, :value [[:append 1 0] [:r 2 nil]]}\n"
                            "{:type :invoke, :process 1, :value [[:r 1 nil]]}\n"
                            "{:type :ok, :process 1, :value [[:r 1 [0]]]}\n";
static const char expected[] = "T1 ok p0 after 0: [append 1 0] [r 2 nil]\n"
                               "T3 ok p1 after 1: [r 1 [0]]\n";

static const char *const spellings[] = {
    clean,
    "[{:type :invoke :process 0 :value ([:append 1 0] [:r 2])} {:value [[:append 1 0][:r 2]]"
    ":process 0 :type :ok}{:type :invoke :process 1 :f :read :value [(:r 1)]},"
    "{:type :ok :process 1 :value [[:read 1 (0)]]}]",
    "\xef\xbb\xbf; a comment with { and \"\r\n(#jepsen.history.Op{:type :invoke, :process 0,\r\n"
    " :value [[:append, 1N, +0] #_[:r 9] [:r 2 nil]] :at #inst \"2020\"}\r\n\r\n"
    "#_ #_ {:type :ok} {:type :fail}\r\n"
    "#jepsen.history.Op {:type :ok :process 0 :x #{1 \\} \"}\" {[1] ##Inf} #\"\\d\" 1.5 3/4} ; "
    "}\r\n"
    ":value [[:append 1 0] [:r 2 nil]] [:odd :key] ^:meta #object[a.B 0x1 \"c\nd\"]}\r\n"
    "{\"type\" :invoke :process 1 :time 1.5e9 :value nil}"
    "{:type \"ok\" :process 1 :value [[r 1 [ 0 #_7 ]]]}) ; the end",
    "{\"type\":\"invoke\",\"process\":0,\"value\":[[\"append\",1,0],[\"r\",2,null]]}\n"
    "{\"type\":\"ok\",\"process\":0,\"value\":[[\"append\",1,0],[\"r\",2]]}\n"
    "{\"type\":\"invoke\",\"process\":1,\"value\":[[\"r\",1,null]]}\n"
    "{\"type\":\"ok\",\"process\":1,\"value\":[[\"r\",1,[0]]]}",
    "[\n {\n  \"\\u0074ype\" : \"invoke\",\n  \"process\": 0,\n  \"value\": [ [ \"append\" , 1.0 , "
    "0 ]"
    " , [\"r\", 2, null] ]\n },\n {\"type\": \":ok\", \"x\": [{\"a\": {}}, {\"b\": \"},{\"}, [], "
    "-1e3],"
    " \"process\": 0, \"value\": [[\"append\", 1, 0], [\"r\", 2, null]]},\n"
    "{\"type\": \"invoke\", \"process\": 1, \"value\": null},"
    "{\"type\": \"ok\", \"process\": 1, \"value\": [[\"r\", 1, [\n0\n]]]}\n]\n",
};

static void expect_clean(Pool *pool, const void *bytes, size_t length) {
    for (size_t block = 0; block < 90; block++) {
        Error error;
        History *history =
            try_reading(pool, bytes, length, (ReadOptions){.block_bytes = block}, &error);
        assert_string_equal(error.message, "");
        assert_string_equal(dump_history(pool, history), expected);
        assert_int_equal(history->warnings.count, 0);
    }
}

static void every_spelling_reads_the_same_wherever_blocks_are_cut(void **pool) {
    for (size_t i = 0; i < COUNT_OF(spellings); i++)
        expect_clean(*pool, spellings[i], strlen(spellings[i]));
}

static void utf16_reads_the_same_with_or_without_a_mark(void **pool) {
    for (int form = 0; form < 4; form++) {
        Text wide = {.pool = *pool};
        text_append(&wide, form & 1 ? "\xfe\xff" : "\xff\xfe", form & 2 ? 2 : 0);
        for (const char *c = clean; *c; c++)
            text_append(&wide, form & 1 ? (char[]){0, *c} : (char[]){*c, 0}, 2);
        expect_clean(*pool, wide.items, wide.count);
    }
}

static size_t gzip(unsigned char *out, size_t room, const char *text, size_t length) {
    z_stream stream = {.next_in = (Bytef *)text, .avail_in = (uInt)length, .avail_out = (uInt)room};
    stream.next_out = out;
    assert_int_equal(deflateInit2(&stream, 0, Z_DEFLATED, MAX_WBITS + 16, 8, 0), Z_OK);
    assert_int_equal(deflate(&stream, Z_FINISH), Z_STREAM_END);
    deflateEnd(&stream);
    return stream.total_out;
}

static void compressed_files_read_the_same(void **pool) {
    unsigned char packed[1024];
    expect_clean(*pool, packed, ZSTD_compress(packed, sizeof packed, clean, strlen(clean), 1));
    size_t length = gzip(packed, sizeof packed, clean, 70);
    length += gzip(packed + length, sizeof packed - length, clean + 70, strlen(clean) - 70);
    expect_clean(*pool, packed, length);

    Error error;
    History *cut = try_reading(*pool, packed, length - 20, (ReadOptions){0}, &error);
    assert_contains(cut->warnings.items[0], "h:4: the last entry is cut short");
    packed[length - 6] ^= 1;
    assert_null(try_reading(*pool, packed, length, (ReadOptions){0}, &error));
    assert_contains(error.message, "h: corrupt gzip data");
}

static void padding_after_a_member_or_frame_is_dropped(void **pool) {
    enum { ROOM = 300000 };
    static const size_t paddings[] = {1, 512, 140000};
    for (size_t i = 0; i < 2 * COUNT_OF(paddings); i++) {
        unsigned char *packed = pool_alloc(*pool, ROOM, 1);
        size_t length = 0, cuts[] = {0, 70, 70, strlen(clean)};
        for (size_t part = 0; part + 1 < COUNT_OF(cuts); part++) {
            size_t size = cuts[part + 1] - cuts[part];
            length += i % 2 ? gzip(packed + length, 1024, clean + cuts[part], size)
                            : ZSTD_compress(packed + length, 1024, clean + cuts[part], size, 1);
            length += part ? paddings[i / 2] : 0;
        }
        packed[length++] = '\n';
        expect_clean(*pool, packed, length);

        Error error;
        memcpy(packed + length, clean, sizeof clean);
        assert_null(try_reading(*pool, packed, length + strlen(clean), (ReadOptions){0}, &error));
        assert_contains(error.message, "h: corrupt");
    }
}

static void zstd_may_have_any_window_and_skippable_frames(void **pool) {
    static const char skippable[] = "\x5e\x2a\x4d\x18\x03\0\0\0abc";
    for (int window_log = 28; window_log <= 30; window_log++) {
        Text packed = {.pool = *pool};
        text_append(&packed, skippable, sizeof skippable - 1);
        /* A frame of unknown size, as from a pipe, with one block that is stored as it is. */
        size_t block = strlen(clean) << 3 | 1;
        text_append(&packed, "\x28\xb5\x2f\xfd\0", 5);
        text_append(&packed,
                    (char[]){(char)((window_log - 10) << 3), (char)block, (char)(block >> 8), 0},
                    4);
        text_add(&packed, clean);
        text_append(&packed, skippable, sizeof skippable - 1);
        Error error;
        History *history = try_reading(*pool, packed.items, packed.count, (ReadOptions){0}, &error);
        assert_string_equal(error.message, "");
        assert_string_equal(dump_history(*pool, history), expected);
        assert_int_equal(history->warnings.count, 0);
    }
}

static void another_f_is_a_transaction_only_if_it_has_micro_operations(void **pool) {
    const History *history = must_read(
        *pool, "{:type :invoke :process 0 :f :init} {:type :ok :process 0 :f :init :value {1 5}}"
               "{:type :invoke :process 0 :f :read :value nil} {:type :fail :process 0 :f :read}"
               "{:type :info :process :operator :f :backup :value nil}"
               "{:type :ok :process 0 :f \"TXN\" :value []}"
               "{:type :ok :process 0 :f :read :value [[:r 1 5]]}");
    assert_string_equal(dump_history(*pool, history),
                        "T3 fail p0 after 0:\nT5 ok p0 after 0:\nT6 ok p0 after 0: [r 1 5]\n");
    assert_int_equal(history->marks.count, 1);
    assert_string_equal(history_text(history, history->marks.items[0].f), "backup");
}

static void a_file_cut_anywhere_after_its_first_entry_reads_with_a_warning(void **pool) {
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        const char *text = spellings[i], *second = strstr(strstr(text, "invoke"), "}") + 1;
        for (size_t length = (size_t)(second - text); length < strlen(text); length++) {
            for (size_t zeros = 0; zeros <= 4; zeros += 4) {
                Error error;
                char *cut = memcpy(pool_alloc(*pool, length + zeros, 1), text, length);
                History *history =
                    try_reading(*pool, cut, length + zeros, (ReadOptions){0}, &error);
                if (!history)
                    fail_msg("%s in:\n%.*s", error.message, (int)length, text);
                else if (i == 0)
                    assert_int_equal(history->warnings.count,
                                     zeros || !strchr("}\n", text[length - 1]));
            }
        }
    }
}

static void entries_pair_as_their_processes_ran_them(void **pool) {
    static const char *const cases[][2] = {
        {"invoke 0 [:append 1 1]; invoke 1 [:r 1]; info 1 [:r 1 [9]]; invoke 1 [:append 1 2]; fail "
         "1",
         "T2 info p1 after 0: [r 1 ?]\nT4 fail p1 after 1: [append 1 2]\n"
         "T0 info p0 after 0: [append 1 1]\n"},
        {"invoke 0 [:w 1 1]; invoke 0 [:w 1 2]; ok 0 [:w 1 1]; ok 0 [:w 1 2]",
         "T2 ok p0 after 0: [w 1 1]\nT3 ok p0 after 0: [w 1 2]\n"},
        {"invoke nil [:r 1]; ok nil [:w 2 2]; invoke nil [:r 1]; ok nil [:r 1]; ok nil [:r 1]",
         "T1 ok pnil after 0: [w 2 2]\nT3 ok pnil after 0: [r 1 nil]\nT4 ok pnil after 0: [r 1 "
         "nil]\n"},
        {"info :nemesis :partition; ok 18446744073709551615 [:w :k \"a\\u00e9\"] [:w \"k\" b];"
         "ok :reader [:r -9223372036854775808 4611686018427387904]",
         "T1 ok p18446744073709551615 after 0: [w :k \"a\xc3\xa9\"] [w \"k\" b]\n"
         "T2 ok p:reader after 0: [r -9223372036854775808 4611686018427387904]\n"},
        {"invoke 0 [:add 1 7 5]; invoke 1 [:add 2 8 5]; ok 2 [:r 1 5000000007] [:r 2 5000000008]; "
         "info 1",
         "T2 ok p2 after 0: [r 1 5000000007] [r 2 5000000008]\n"
         "T3 info p1 after 0: [w 2 5000000008]\nT0 info p0 after 0: [w 1 5000000007]\n"},
        {"fail 0 [:append 1 1]; ok 0 [:append 1 1]; ok 0 [:r 1 [1 12]] [:r 1 [1 1]] [:r 1 [1 123]]",
         "T0 fail p0 after 0: [append 1 1]\nT1 ok p0 after 0: [append 1 1]\n"
         "T2 ok p0 after 0: [r 1 [1 12]] [r 1 [1 1]] [r 1 [1 123]]\n"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(dump_history(*pool, read_shorthand(*pool, cases[i][0])), cases[i][1]);
}

static void indexes_name_transactions_unless_they_repeat(void **pool) {
    static const int cases[][4] = {{7, 9, 4, 4}, {7, 7, 9, 2}, {7, 5, 7, 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Text edn = {.pool = *pool};
        for (int entry = 0; entry < 3; entry++)
            text_printf(&edn, "{:index %d :type :ok :value []}", cases[i][entry]);
        assert_int_equal(txn_name(must_read(*pool, edn.items), 2), cases[i][3]);
    }
}

static void a_label_may_be_in_quotes(void **pool) {
    const History *history = must_read(
        *pool, "{\"index\":\"41\",\"time\":\"1797626682000000001\",\"type\":\"ok\",\"value\":[]}");
    assert_int_equal(txn_name(history, 0), 41);
    assert_int_equal(history->labels.items[0].completed_at, 1797626682000000001);
    assert_int_equal(txn_name(must_read(*pool, "{:index \"41st\" :type :ok :value []}"), 0), 0);
}

#define FIRST "{:type :ok :value [[:append 1 1]]}\n"
#define JSON_FIRST "{\"type\":\"ok\",\"value\":[]}\n"

static void bad_input_names_the_line_and_the_cause(void **pool) {
    static const char *const cases[][2] = {
        {"hello", "h:1: not a history in a known format"},
        {"{:type :ok", "h:1: the entry that starts here is never closed"},
        {"BZh91AY&SY", "h: is packed with bzip2"},
        {"\xfd\x37zXZ", "h: is packed with xz"},
        {FIRST "{:type :ok :f :acquire :value nil}", "h:2: unknown `f` 'acquire'"},
        {FIRST "{:type :invoke :process 1 :f :acquire}", "h:2: unknown `f` 'acquire'"},
        {FIRST "{:type :ok :process :a :value [] :f :txns}", "h:2: unknown `f` 'txns'"},
        {JSON_FIRST "{\"type\":\"info\",\"process\":1,\"f\":\"read\"}", "h:2: unknown `f` 'read'"},
        {FIRST "{:type :ok :process \"7\" :f :cas :value [1 2]}", "h:2: unknown `f` 'cas'"},
        {FIRST "{:type :ok :process :a :f :txn :value [[:w 1]]}", "h:2: a write needs a value"},
        {FIRST "hello", "h:2: expected an entry"},
        {FIRST "\n{:type :done :value []}",
         "h:3: `type` must be invoke, ok, fail or info, at ':done"},
        {FIRST "{:value []}", "h:2: an entry has no `type`"},
        {FIRST "{:type :ok}", "h:2: an ok entry has no `value`"},
        {FIRST "{:type :ok :type :ok}", "h:2: an entry has this field twice"},
        {FIRST "{:type :ok :value [\n[:cas 1 2]\n]}", "h:3: a micro-operation must start with"},
        {FIRST "{:type :ok :value [[:append 1]]}", "h:2: a write needs a value"},
        {FIRST "{:type :ok :value [[:r 1 [1.5]]]}", "h:2: an element must be"},
        {FIRST "{:type :ok :value [[:r [1] 1]]}", "h:2: a key must be"},
        {FIRST "{:type :ok :value [[:r 1 1 1]]}", "h:2: a micro-operation has at most three"},
        {FIRST "{:type :ok :value 3}", "h:2: `value` must be a list"},
        {FIRST "{:type :ok :value [[:w 1 2]]}",
         "h:2: key 1 is used both as a list and as a register"},
        {FIRST FIRST, "committed, T0 (line 1) and T1 (line 2)"},
        {"{:type :ok :value [[:append 1 1] [:append 1 1]]}", "twice by one transaction"},
        {"{:type :info :value [[:add 1 7 5]]}\n{:type :info :value [[:add 1 7 6]]}",
         "committed, T0 (line 1) and T1 (line 2)"},
        {FIRST "{:type :ok :value []\n" FIRST, "h:3: expected a field name; is the entry before"},
        {FIRST "{:type :ok :error \"open}\n" FIRST,
         "h:2: the entry that starts here is never closed"},
        {FIRST "{:type :ok :x (]}\n", "h:2: expected a value, at ']}'"},
        {FIRST "]", "h:2: a bracket closes that was never opened"},
        {"[" FIRST "]" FIRST, "h:2: text follows the bracket"},
        {FIRST "{:type :\x1b[2J}\n", "at ':\\u001b[2J}'"},
        {JSON_FIRST "{\"type\":\"ok\" \"value\":[]}", "h:2: expected ',' or a closing bracket"},
        {JSON_FIRST "{\"type\":\"ok\",\"value\":[],}", "h:2: expected a value after ','"},
        {JSON_FIRST "{\"type\":\"ok\",\"x\":tru}", "h:2: expected a value"},
        {JSON_FIRST "{\"type\":\"ok\",\"x\":\"a\n" JSON_FIRST, "h:2: a string is not closed"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        for (size_t block = 0; block < 20; block += 7) {
            Error error;
            try_reading(*pool, cases[i][0], strlen(cases[i][0]),
                        (ReadOptions){.block_bytes = block}, &error);
            assert_contains(error.message, cases[i][1]);
        }
    }
}

static void any_line_ending_counts_once_wherever_blocks_are_cut(void **pool) {
    static const char *const endings[] = {"\n", "\r\n", "\r", "\r\r\n"};
    static const char *const cases[][2] = {
        {"; a\n\n{:type :fail :error \"a\n\nb\"}\n\n\n{:type :ok}\n", "h:8: an ok entry has no"},
        {FIRST "{:type :ok :error \"open}\n" FIRST, "h:2: the entry that starts here is never"},
        {JSON_FIRST "\n\n{\"type\":\n\"done\"}\n", "h:5: `type` must be"},
        {"; a\n\n0 :invoke :read nil\n\n\n0 :ok :read\n1 :ok :read 1\n", "h:6: an entry needs"},
        {"w(1,1,0,0)\n\n\nr(1,1,0,0)\n\nr(1)\n", "h:6: expected r(KEY"},
        {"[[\n\n{\"events\": [],\n,}]]\n", "h:4: "},
    };
    for (size_t i = 0; i < COUNT_OF(cases) * COUNT_OF(endings); i++) {
        const char *const *each = cases[i / COUNT_OF(endings)];
        Text text = {.pool = *pool};
        for (const char *c = each[0]; *c; c++)
            text_add(&text, *c == '\n' ? endings[i % COUNT_OF(endings)] : (char[]){*c, 0});
        for (size_t block = 0; block < 30; block++) {
            Error error;
            try_reading(*pool, text.items, text.count, (ReadOptions){.block_bytes = block}, &error);
            assert_contains(error.message, each[1]);
        }
    }
}

static void deep_nesting_is_refused(void **pool) {
    static const char *const starts[] = {"{:x ", "{\"x\":"};
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        Text deep = {.pool = *pool};
        text_add(&deep, starts[i]);
        while (deep.count < 100000)
            text_add(&deep, "[");
        Error error;
        assert_null(try_reading(*pool, deep.items, deep.count, (ReadOptions){0}, &error));
        assert_contains(error.message, "h:1: nested more than 1000 deep");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(every_spelling_reads_the_same_wherever_blocks_are_cut),
        POOLED_TEST(utf16_reads_the_same_with_or_without_a_mark),
        POOLED_TEST(compressed_files_read_the_same),
        POOLED_TEST(padding_after_a_member_or_frame_is_dropped),
        POOLED_TEST(zstd_may_have_any_window_and_skippable_frames),
        POOLED_TEST(another_f_is_a_transaction_only_if_it_has_micro_operations),
        POOLED_TEST(a_file_cut_anywhere_after_its_first_entry_reads_with_a_warning),
        POOLED_TEST(entries_pair_as_their_processes_ran_them),
        POOLED_TEST(indexes_name_transactions_unless_they_repeat),
        POOLED_TEST(a_label_may_be_in_quotes),
        POOLED_TEST(bad_input_names_the_line_and_the_cause),
        POOLED_TEST(any_line_ending_counts_once_wherever_blocks_are_cut),
        POOLED_TEST(deep_nesting_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
