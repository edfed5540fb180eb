/* The consistency models: a level and an order each, in a lattice. */
#pragma once

#include "histories/base/compiler.h"

/* A level never implies one that stands after it. It need not imply those before it, so compare
 * levels with level_implies. */
typedef enum {
    LEVEL_READ_UNCOMMITTED,
    LEVEL_READ_COMMITTED,
    LEVEL_CURSOR_STABILITY,
    LEVEL_ADYA_CURSOR, /* PL-CS */
    LEVEL_MONOTONIC_ATOMIC_VIEW,
    LEVEL_ADYA_MONOTONIC, /* PL-2L */
    LEVEL_READ_ATOMIC,
    LEVEL_CAUSAL,
    LEVEL_CONSISTENT_VIEW,
    LEVEL_PREFIX,
    LEVEL_PARALLEL_SNAPSHOT,
    LEVEL_SNAPSHOT,
    LEVEL_REPEATABLE_READ,
    LEVEL_SERIALIZABLE,
    LEVEL_COUNT
} Level;

/* Each order includes the one before it. */
typedef enum { ORDER_NONE, ORDER_PROCESS, ORDER_REALTIME, ORDER_COUNT } Order;

typedef unsigned Model;
enum { MODEL_COUNT = LEVEL_COUNT * ORDER_COUNT };

typedef uint64_t ModelSet;
#define ALL_MODELS (((ModelSet)1 << MODEL_COUNT) - 1)

static inline Model model_of(Level level, Order order) {
    return (unsigned)level * ORDER_COUNT + (unsigned)order;
}

static inline Level model_level(Model model) {
    return (Level)(model / ORDER_COUNT);
}

static inline Order model_order(Model model) {
    return (Order)(model % ORDER_COUNT);
}

static inline ModelSet model_bit(Model model) {
    return (ModelSet)1 << model;
}

const char *model_name(Model model);
/* Accepts names and aliases, in any case. */
bool model_parse(const char *name, Model *model);

/* `model` and all that imply it; `model` and all that it implies. */
ModelSet models_at_least(Model model);
ModelSet models_at_most(Model model);
/* The members that imply no other member. */
ModelSet models_weakest(ModelSet set);
bool level_implies(Level stronger, Level weaker);

/* What `all` means. PL-CS and PL-2L are checked and reported only when they are asked for. */
ModelSet models_listed(void);
