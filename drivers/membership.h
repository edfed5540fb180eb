/* Whether a short array holds something. */
#pragma once

#include "histories/base/vec.h"

/* By ==, in anything that has `items` and `count`. */
#define VEC_HAS(vec, wanted)                                                                       \
    __extension__({                                                                                \
        size_t passed_over = 0;                                                                    \
        while (passed_over < (vec).count && (vec).items[passed_over] != (wanted))                  \
            passed_over++;                                                                         \
        (bool)(passed_over < (vec).count);                                                         \
    })

static inline bool has_word(Strings words, const char *word) {
    VEC_EACH (each, words)
        if (!strcmp(*each, word))
            return true;
    return false;
}
