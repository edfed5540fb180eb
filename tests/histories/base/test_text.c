/* Text, UTF-8, and JSON made from untrusted bytes. */
#include "histories/base/json.h"
#include "tests/support/reading.h"

#include <setjmp.h>

#include <cmocka.h>

static void text_is_built_and_cleared(void **state) {
    Text text = {.pool = *state};
    assert_string_equal(text_string(&text), "");
    text_add_integer(&text, INT64_MIN);
    text_printf(&text, " %s ", "to");
    text_add_integer(&text, INT64_MAX);
    assert_string_equal(text_string(&text), "-9223372036854775808 to 9223372036854775807");
    text_clear(&text);
    assert_string_equal(text_string(&text), "");
    text_printf(&text, "%5000d", 0);
    assert_int_equal(strlen(text_string(&text)), 5000);
}

static void what_could_steer_a_terminal_is_escaped(void **state) {
    static const char *const cases[][2] = {
        {"plain é 😀", "plain é 😀"},
        {"\x1b[2J\r\n\x7f", "\\u001b[2J\\u000d\\n\\u007f"},
        {"\xc2\x9b", "\\u009b"},
        {"\xe2\x80\xae\xe2\x80\xac", "\\u202e\\u202c"},
        {"\xc0\xaf", "\\xc0\\xaf"},                   /* overlong */
        {"\xed\xa0\x80", "\\xed\\xa0\\x80"},          /* a surrogate */
        {"\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80"}, /* past U+10FFFF */
        {"\xe2\x82", "\\xe2\\x82"},                   /* cut short */
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Text text = {.pool = *state};
        text_add_printable(&text, cases[i][0], strlen(cases[i][0]));
        assert_string_equal(text_string(&text), cases[i][1]);
    }
}

static void every_code_point_survives_encoding(void **state) {
    Text text = {.pool = *state};
    for (uint32_t point = 0, decoded; point <= 0x10ffff; point++) {
        if (point == 0xd800)
            point = 0xe000;
        text_clear(&text);
        text_add_code_point(&text, point);
        assert_int_equal(utf8_decode(text.items, text.count, &decoded), text.count);
        assert_int_equal(decoded, point);
    }
}

static void clipping_keeps_characters_whole(void **state) {
    (void)state;
    static const size_t expected[] = {0, 1, 1, 1, 4, 5, 5};
    for (size_t most = 0; most < COUNT_OF(expected); most++)
        assert_int_equal(utf8_clip("a€b", 5, most), expected[most]);
}

static void json_takes_any_bytes(void **state) {
    json_t *object = json_pooled(*state, json_object());
    json_t *array = json_put(object, "a", json_array());
    json_push(array, json_from_bytes(*state, "é\0\"", 4));
    json_push(array, json_from_bytes(*state, "x\xff", 2));
    Text text = {.pool = *state};
    text_add_json(&text, object, JSON_COMPACT);
    assert_string_equal(text_string(&text), "{\"a\":[\"é\\u0000\\\"\",\"x\\\\xff\"]}");
}

static void json_of_any_length_is_appended_whole(void **state) {
    char *letters = memset(POOL_ARRAY(*state, char, 300), 'x', 300);
    for (size_t length = 0; length <= 300; length++) {
        Text text = {.pool = *state};
        text_add(&text, "=");
        text_add_json(&text, json_pooled(*state, json_stringn(letters, length)), 0);
        assert_int_equal(strlen(text_string(&text)), length + 3);
        assert_int_equal(VEC_LAST(text), '"');
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        POOLED_TEST(text_is_built_and_cleared),
        POOLED_TEST(what_could_steer_a_terminal_is_escaped),
        POOLED_TEST(every_code_point_survives_encoding),
        cmocka_unit_test(clipping_keeps_characters_whole),
        POOLED_TEST(json_takes_any_bytes),
        POOLED_TEST(json_of_any_length_is_appended_whole),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
