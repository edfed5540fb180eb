/* Whether a short array holds something. */
#pragma once

#include "histories/base/vec.h"

/* By ==, in anything that has `items` and `count`. */
#define VEC_HAS(vec, wanted) VEC_ANY(member, vec, *member == (wanted))

static inline bool has_word(Strings words, const char *word) {
    return VEC_ANY(each, words, !strcmp(*each, word));
}
