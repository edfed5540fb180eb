/* Seeded random streams and integer hashing, both from SplitMix64 (Steele, Lea and Flood). */
#pragma once

#include "histories/base/compiler.h"

typedef struct {
    uint64_t state;
} Random;

static inline uint64_t hash_u64(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9U;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebU;
    return x ^ (x >> 31);
}

/* For tables, which take its top bits. Fibonacci hashing spreads neighbouring integers without
 * collisions, and scrambling the high bits first keeps large strides from piling up. */
static inline uint64_t spread_u64(uint64_t x) {
    uint64_t high = (x >> 16) * 0xbf58476d1ce4e5b9U;
    return (x + (high ^ high >> 29)) * 0x9e3779b97f4a7c15U;
}

/* Different streams of one seed are independent. */
static inline Random random_stream(uint64_t seed, uint64_t stream) {
    return (Random){hash_u64(hash_u64(seed + 1) + stream)};
}

static inline uint64_t random_next(Random *random) {
    return hash_u64(random->state += 0x9e3779b97f4a7c15U);
}

/* Uniform in [0, bound). */
static inline uint32_t random_below(Random *random, uint32_t bound) {
    return (uint32_t)(((random_next(random) >> 32) * bound) >> 32);
}

/* Uniform in [0, 1). */
static inline double random_unit(Random *random) {
    return (double)(random_next(random) >> 11) * 0x1p-53;
}

static inline bool random_chance(Random *random, double probability) {
    return random_unit(random) < probability;
}
