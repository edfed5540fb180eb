/* Jepsen's histories, in EDN or JSON.
 *
 * Whether a brace starts an entry cannot be known without reading all that precedes it, so blocks
 * are cut at a guess. A guess was right if the block before it parsed to its end. Otherwise the
 * unfinished text is carried over, and parsed again with the next block. */
#include "histories/base/error.h"
#include "histories/formats/format.h"
#include "histories/formats/input/blocks.h"
#include "histories/formats/jepsen/merge.h"
#include "histories/formats/jepsen/parse.h"

enum { MAX_ENTRY_MIB = 256 };

typedef struct {
    Merger merger;
    bool json, portable;
    Parser *carry_parser;
    Text carry;
    size_t retry_at; /* waiting until the carry has doubled keeps a huge entry linear */
} Reading;

static bool is_blank(char c) {
    return c == ' ' || c == '\n' || c == '\r' || c == '\t';
}

static size_t find_cut(const char *text, size_t length) {
    size_t after_newline = length;
    for (size_t cut = length - 1; cut > length / 2; cut--) {
        if (text[cut] != '{' && text[cut] != '#')
            continue;
        size_t before = cut;
        while (before && (is_blank(text[before - 1]) || text[before - 1] == ','))
            before--;
        if (before && text[before - 1] == '}')
            return cut;
        if (ends_line(text + cut - 1) && after_newline == length)
            after_newline = cut;
    }
    return after_newline;
}

static void *new_worker(void *context, Pool *pool) {
    const Reading *reading = context;
    return parser_new(pool, reading->json, reading->portable);
}

static void parse(void *worker, const char *text, size_t length) {
    parse_block(worker, text, length);
}

static void parse_carry(Reading *reading) {
    Text *carry = &reading->carry;
    VEC_RESERVE(carry->pool, *carry, SCAN_PADDING);
    memset(carry->items + carry->count, 0, SCAN_PADDING);
    Batch *batch = parse_block(reading->carry_parser, carry->items, carry->count);
    merge_batch(&reading->merger, batch);
    carry->count -= batch->consumed;
    memmove(carry->items, carry->items + batch->consumed, carry->count + 1);
    size_t most = (size_t)MAX_ENTRY_MIB << 20;
    if (carry->count > most)
        raise_error(ERROR_INPUT, "%s:%u: an entry is longer than %d MiB, which is the limit",
                    reading->merger.builder->name, reading->merger.line, MAX_ENTRY_MIB);
    reading->retry_at = LESSER(2 * carry->count, most);
}

static void merge(void *context, void *worker, const char *text, size_t length) {
    Reading *reading = context;
    if (reading->carry.count) {
        text_append(&reading->carry, text, length);
        if (reading->carry.count >= reading->retry_at)
            parse_carry(reading);
        return;
    }
    Batch *batch = ((Parser *)worker)->lexer.batch;
    merge_batch(&reading->merger, batch);
    text_append(&reading->carry, text + batch->consumed, length - batch->consumed);
    reading->retry_at = 0;
}

/* A quote or bracket that is never closed swallows the entries after it. That is no crash. */
static bool swallows_entries(const char *unfinished) {
    for (const char *at = unfinished; (at = strpbrk(at, "\r\n"));) {
        at += 1 + (at[1] == ' ');
        if (*at == '{' || STARTS_WITH(at, "#jepsen"))
            return true;
    }
    return false;
}

static void finish_text(Reading *reading, const Source *source) {
    Merger *merger = &reading->merger;
    const char *name = merger->builder->name;
    History *history = merger->builder->history;
    Text *carry = &reading->carry;
    size_t with_nuls = carry->count;
    while (carry->count && !VEC_LAST(*carry))
        carry->count--;
    bool had_nuls = carry->count < with_nuls;
    if (carry->count)
        parse_carry(reading);
    if (carry->count && carry->items[strspn(carry->items, " \t\r\n\f,")] == ';') {
        text_add(carry, "\n"); /* ends the last comment */
        parse_carry(reading);
    }
    if (carry->count) {
        if (!merger->has_entries || merger->closed || swallows_entries(carry->items))
            raise_error(ERROR_INPUT, "%s:%u: the entry that starts here is never closed", name,
                        merger->line);
        history_warn(history, "%s:%u: the last entry is cut short, and is left out", name,
                     merger->line);
    } else if (had_nuls || source_was_cut(source) || (merger->opened && !merger->closed)) {
        history_warn(history, "%s:%u: the file is cut short after the last entry", name,
                     merger->line);
    }
}

static void read_jepsen(Builder *builder, Source *source, ReadOptions options, bool json) {
    Reading reading = {.merger = merger_new(builder, options.by_time),
                       .json = json,
                       .portable = options.portable,
                       .carry_parser = parser_new(builder->scratch, json, options.portable),
                       .carry.pool = builder->scratch};
    read_blocks(builder->scratch, source, options,
                &(BlockReader){&reading, find_cut, new_worker, parse, merge});
    finish_text(&reading, source);
    pairing_finish(reading.merger.pairing);
}

static void read_edn(Builder *builder, Source *source, ReadOptions options) {
    read_jepsen(builder, source, options, SYNTAX_EDN);
}

static void read_json(Builder *builder, Source *source, ReadOptions options) {
    read_jepsen(builder, source, options, SYNTAX_JSON);
}

static const char *skip_blanks(const char *at) {
    return at + strspn(at, " \t\r\n\f");
}

static bool recognizes_edn(const char *head, size_t length) {
    const char *at = skip_blanks(head);
    return at == head + length || (*at && strchr("{[(;#,^", *at));
}

/* EDN may name its fields with strings too, but then no colon stands alone after the name. */
static bool recognizes_json(const char *head, size_t length) {
    (void)length;
    const char *at = skip_blanks(head);
    at = skip_blanks(at + (*at == '['));
    if (*at != '{' || *(at = skip_blanks(at + 1)) != '"' || !(at = strchr(at + 1, '"')))
        return false;
    if (at[1] == ':')
        return true;
    at = skip_blanks(at + 1);
    return *at == ':' && (at[1] < 'a' || at[1] > 'z' || STARTS_WITH(at, ":null"));
}

const Format edn_format = {"edn", recognizes_edn, read_edn, NULL};
const Format json_format = {"json", recognizes_json, read_json, NULL};
