#include "histories/base/scan.h"

static size_t common_prefix_words(const char *text, const char *known, size_t most) {
    for (size_t at = 0; at < most; at += 8) {
        uint64_t different = load_word(text + at) ^ load_word(known + at);
        if (different)
            return LESSER(most, at + (size_t)__builtin_ctzll(different) / 8);
    }
    return most;
}

#ifdef __x86_64__
#include <immintrin.h>

__attribute__((target("avx2"))) static inline uint64_t equal_bytes(const char *a, const char *b) {
    return (uint32_t)_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_loadu_si256((const void *)a),
                                                            _mm256_loadu_si256((const void *)b)));
}

__attribute__((target("avx2"))) static size_t common_prefix_avx2(const char *text,
                                                                 const char *known, size_t most) {
    for (size_t at = 0; at < most; at += 64) {
        uint64_t different = ~(equal_bytes(text + at, known + at) |
                               equal_bytes(text + at + 32, known + at + 32) << 32);
        if (different)
            return LESSER(most, at + (size_t)__builtin_ctzll(different));
    }
    return most;
}

CommonPrefix *choose_common_prefix(bool portable) {
    return !portable && __builtin_cpu_supports("avx2") ? common_prefix_avx2 : common_prefix_words;
}
#else
CommonPrefix *choose_common_prefix(bool portable) {
    (void)portable;
    return common_prefix_words;
}
#endif
