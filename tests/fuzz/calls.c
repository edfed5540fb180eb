/* Spells a history of calls on registers, locks or Porcupine's store from the bytes, so that each
 * change to them reaches the checker and is not spent on syntax. */
#include "histories/base/text.h"
#include "tests/fuzz/fuzz.h"

enum { PROCESSES = 8, MOST_CALLS = 60 };

typedef enum { REGISTER, MUTEX, STORE, SHAPES } Shape;

static const char *spell_call(Pool *pool, Shape shape, bool is_keyed, unsigned byte) {
    static const char *const values[] = {"1", "2", "3", "nil"}, *const texts[] = {"a",   "b",  "",
                                                                                  "ab",  "ba", "aa",
                                                                                  "aab", "bab"};
    unsigned key = is_keyed * (byte >> 7), f = byte % 3, detail = byte / 3;
    const char *value = values[detail % 4];
    if (shape == MUTEX)
        return pool_printf(pool, ":key %u :f :%s", key, byte & 1 ? "acquire" : "release");
    if (shape == STORE)
        return pool_printf(pool, ":key %u :f :%s :value \"%s\"", key,
                           (const char *[]){"get", "put", "append"}[f],
                           texts[detail % (f ? 3 : 8)]);
    if (f == 2)
        value = pool_printf(pool, "[%s %s]", value, values[detail / 4 % 4]);
    return pool_printf(pool, ":f :%s :value %s", (const char *[]){"read", "write", "cas"}[f],
                       is_keyed ? pool_printf(pool, "[%u %s]", key, value) : value);
}

/* Three bytes give the form and the variant. Then a byte names a process, which ends the call that
 * it has begun, or begins the one that the next byte spells. */
void fuzz(Pool *pool, const char *bytes, size_t length) {
    static const char *const outcomes[] = {"ok", "ok", "ok", "ok", "ok", "info", "fail", "info"};
    const unsigned char *next = (const unsigned char *)bytes, *end = next + length;
    if (length < 3)
        return;
    unsigned form = next[0], variant = next[1] | (unsigned)next[2] << 8, calls = 0;
    Text file = {.pool = pool};
    const char *running[PROCESSES] = {0};
    for (next += 3; next + 1 < end && calls < MOST_CALLS; next++) {
        unsigned process = *next % PROCESSES, rest = *next / PROCESSES;
        if (running[process]) {
            text_printf(&file, "{:type :%s :process %u %s%s}\n",
                        outcomes[rest % COUNT_OF(outcomes)], process, running[process],
                        rest == 8 ? " :final true" : "");
            running[process] = NULL;
            continue;
        }
        calls++;
        running[process] = spell_call(pool, (Shape)(form / 16 % SHAPES), form & 1, *++next);
        if (form & 2 || rest)
            text_printf(&file, "{:type :invoke :process %u %s}\n", process, running[process]);
    }
    exercise_spelled(
        pool, &file,
        (ObjectOptions){.initial = form & 4 ? "1" : NULL, .ignores_nil_reads = form & 8}, variant);
}
