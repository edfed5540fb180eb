#include "checker/infer/inference.h"

#include "histories/base/parallel.h"

/* A key's versions lie among those of the keys that appear soon after it. */
enum { KEYS_AHEAD = 256 };

typedef struct {
    Inference *inference;
    uint32_t *child, *sibling;
    uint8_t *on_path; /* by original version: whether the list being visited holds it */
    bool *repeats;    /* by place in the tree: whether the element also stands before it */
} Forest;

static bool writer_failed(const History *history, uint32_t version) {
    uint32_t writer = writer_of(history, version);
    return writer != NONE && outcome_of(history, writer) == OUTCOME_FAIL;
}

/* Whether the element takes a place in the key's order of versions. */
static bool is_installed(const Forest *forest, uint32_t node) {
    const Facts *facts = forest->inference->facts;
    uint32_t writer = writer_of(facts->history, node);
    return writer != NONE && facts->committed[writer] && !forest->repeats[node];
}

static void enter(Forest *forest, uint32_t node) {
    Inference *inference = forest->inference;
    const History *history = inference->facts->history;
    uint8_t *flags = inference->facts->version_flags;
    uint32_t parent = version_at(history, node)->parent, original = original_of(history, node);
    unsigned flaws = flags[parent] & LIST_FLAWS;
    if (UNLIKELY(forest->on_path[original])) {
        forest->repeats[node] = true;
        flaws |= LIST_DUPLICATE;
    }
    if (UNLIKELY(writer_of(history, original) == NONE)) {
        flaws |= LIST_GARBAGE;
    } else if (UNLIKELY(writer_failed(history, original))) {
        flaws |= LIST_ABORTED;
    } else {
        if (UNLIKELY(flaws & LIST_ABORTED) && writer_failed(history, parent))
            flaws |= LIST_DIRTY;
        uint32_t earlier = inference->earlier[original];
        if (UNLIKELY(earlier != NONE) && !forest->on_path[earlier])
            flaws |= LIST_DISORDER;
    }
    flags[node] |= (uint8_t)flaws;
    forest->on_path[original] = true;
    inference->facts->depth[node] = inference->facts->depth[parent] + 1;
}

/* Visits the key's tree depth first. The longest read is the one with most installed elements. */
static void walk_tree(Forest *forest, uint32_t root, KeyFacts *key) {
    const History *history = forest->inference->facts->history;
    int64_t installed = 0, most_installed = -1;
    for (uint32_t node = forest->child[root]; node != NONE;) {
        enter(forest, node);
        installed += is_installed(forest, node);
        key->forked |= forest->sibling[node] != NONE;
        if (forest->child[node] != NONE) {
            node = forest->child[node];
            continue;
        }
        if (installed > most_installed) {
            most_installed = installed;
            key->longest = node;
        }
        if (!key->forked)
            return;
        for (;; node = version_at(history, node)->parent) {
            if (node == root)
                return;
            installed -= is_installed(forest, node);
            forest->on_path[original_of(history, node)] = forest->repeats[node];
            if (forest->sibling[node] != NONE)
                break;
        }
        node = forest->sibling[node];
    }
}

static void mark_spine(Forest *forest, uint32_t root, KeyFacts *key) {
    Facts *facts = forest->inference->facts;
    const History *history = facts->history;
    uint32_t next_writer = NONE;
    for (uint32_t node = key->longest; node != root; node = version_at(history, node)->parent) {
        facts->version_flags[node] |= VERSION_ON_SPINE;
        if (!is_installed(forest, node))
            continue;
        if (next_writer == NONE)
            key->frontier = node;
        facts->follower[node] = facts->follower[original_of(history, node)] = next_writer;
        next_writer = writer_of(history, node);
    }
    facts->version_flags[root] |= VERSION_ON_SPINE;
    facts->follower[root] = next_writer;
}

static void infer_keys(void *context, Slice slice) {
    Forest *forest = context;
    Facts *facts = forest->inference->facts;
    const History *history = facts->history;
    for (uint32_t id = slice.first; id < slice.end; id++) {
        uint32_t root = history->keys.items[id].initial;
        KeyFacts *key = &facts->keys[id];
        key->longest = key->frontier = root;
        if (!is_list_key(history, id)) {
            facts->version_flags[root] |= VERSION_ON_SPINE;
            continue;
        }
        if (id + 1 + KEYS_AHEAD < history->keys.count)
            for (uint32_t at = history->keys.items[id + KEYS_AHEAD].initial;
                 at < history->keys.items[id + KEYS_AHEAD + 1].initial; at += 2)
                __builtin_prefetch(version_at(history, at));
        walk_tree(forest, root, key);
        mark_spine(forest, root, key);
    }
}

void infer_lists(Inference *inference) {
    const History *history = inference->facts->history;
    size_t count = inference->facts->has_lists ? history->versions.count : 0;
    Pool *scratch = pool_new(inference->scratch);
    Forest forest = {inference, pool_indices(scratch, count), POOL_ARRAY(scratch, uint32_t, count),
                     POOL_ARRAY(scratch, uint8_t, count), POOL_ARRAY(scratch, bool, count)};
    for (uint32_t node = (uint32_t)count; node-- > 0;) {
        uint32_t parent = version_at(history, node)->parent;
        if (parent != NO_PARENT) {
            forest.sibling[node] = forest.child[parent];
            forest.child[parent] = node;
        }
    }
    parallel_for(inference->facts->threads, history->keys.count, infer_keys, &forest);
    pool_free(scratch);
}
