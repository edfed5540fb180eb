/* Random documents that jansson writes must read back as jansson holds them, on any number of
 * threads, with any block size, and with either way of scanning. */
#include "tests/support/reading.h"

#include "histories/base/json.h"
#include "histories/views/statements.h"

#include <setjmp.h>

#include <cmocka.h>

enum { DOCUMENTS = 40, ENTRIES = 400, KEYS = 4 };

static json_t *random_scalar(Random *random) {
    static const char *const strings[] = {"",     "a",        "a\"b\\",          "},{",
                                          "\n\t", "\xc3\xa9", "\xf0\x9f\x98\x80"};
    if (random_chance(random, 0.2))
        return json_string(strings[random_below(random, COUNT_OF(strings))]);
    return json_integer((int64_t)random_next(random) >> random_below(random, 64));
}

static json_t *random_junk(Random *random) {
    json_t *junk = random_scalar(random);
    for (uint32_t depth = random_below(random, 5); depth > 0; depth--)
        junk = random_chance(random, 0.5) ? json_pack("[o,{},{s:f},b]", junk, "type", 0.5, 1)
                                          : json_pack("{s:o,s:n}", "value", junk, "}");
    return junk;
}

/* Mostly the key's previous list, a little longer or shorter, as real reads are. */
static json_t *next_list(Random *random, json_t *list) {
    for (uint32_t i = random_below(random, 3); i > 0 && json_array_size(list); i--)
        json_array_remove(list, json_array_size(list) - 1);
    for (uint32_t i = random_below(random, 4); i > 0; i--)
        json_push(list, random_scalar(random));
    return json_deep_copy(list);
}

static json_t *random_document(Pool *pool, Random *random) {
    json_t *entries = json_pooled(pool, json_array());
    json_t *lists = json_pooled(pool, json_pack("[[],[],[],[]]"));
    for (int i = 0; i < ENTRIES; i++) {
        json_t *entry = json_push(entries, json_pack("{s:s}", "type", "ok"));
        if (random_chance(random, 0.2))
            json_put(entry, "junk", random_junk(random));
        json_t *ops = json_put(entry, "value", json_array());
        for (uint32_t count = random_below(random, 4); count > 0; count--) {
            uint32_t key = random_below(random, KEYS);
            json_push(
                ops, json_pack("[s,i,o]", "r", key, next_list(random, json_array_get(lists, key))));
        }
    }
    return entries;
}

static void expect_same_list(MicroOp read, const json_t *list) {
    assert_int_equal(read.element_count, json_array_size(list));
    for (size_t i = 0; i < read.element_count; i++) {
        const json_t *element = json_array_get(list, i);
        if (json_is_integer(element)) {
            assert_int_equal(read.elements[i].kind, SCALAR_INTEGER);
            assert_int_equal(read.elements[i].integer, json_integer_value(element));
        } else {
            assert_int_equal(read.elements[i].kind, SCALAR_STRING);
            assert_string_equal(read.elements[i].text, json_string_value(element));
        }
    }
}

static void expect_same_entries(Pool *pool, const History *history, const json_t *entries) {
    assert_int_equal(txn_count(history), ENTRIES);
    for (uint32_t txn = 0; txn < ENTRIES; txn++) {
        const json_t *ops = json_object_get(json_array_get(entries, txn), "value");
        assert_int_equal(end_op(history, txn) - first_op(history, txn), json_array_size(ops));
        for (uint32_t i = 0; i < json_array_size(ops); i++) {
            MicroOp read = history_micro_op(history, first_op(history, txn) + i, pool);
            assert_int_equal(read.key.integer,
                             json_integer_value(json_array_get(json_array_get(ops, i), 1)));
            expect_same_list(read, json_array_get(json_array_get(ops, i), 2));
        }
    }
}

static void expect_lines(const History *history, const char *text) {
    uint32_t line = 1, txn = 0;
    for (const char *at = text; (at = strchr(at, '\n')); at++) {
        line++;
        if (!strncmp(at, "\n {", 3))
            assert_int_equal(history->labels.items[txn++].line, line);
    }
    assert_int_equal(txn, ENTRIES);
}

static void documents_read_back_the_same(void **root) {
    static const size_t styles[] = {JSON_COMPACT, 0, JSON_INDENT(1),
                                    JSON_ENSURE_ASCII | JSON_SORT_KEYS};
    for (uint64_t seed = 0; seed < DOCUMENTS; seed++) {
        Pool *pool = pool_new(*root);
        Random random = random_stream(seed, 0);
        json_t *entries = random_document(pool, &random);
        Text text = {.pool = pool};
        size_t style = styles[seed % COUNT_OF(styles)];
        text_add_json(&text, entries, style);
        ReadOptions options = {.threads = 1 + random_below(&random, 4),
                               .block_bytes = 100 + random_below(&random, 20000),
                               .portable = random_chance(&random, 0.5)};
        Error error;
        History *history = try_reading(pool, text.items, text.count, options, &error);
        assert_string_equal(error.message, "");
        expect_same_entries(pool, history, entries);
        if (style == JSON_INDENT(1))
            expect_lines(history, text.items);
        pool_free(pool);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {POOLED_TEST(documents_read_back_the_same)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
