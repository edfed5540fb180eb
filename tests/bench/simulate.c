/* Writes a large history from a simulated multi-version store to standard output. Transactions have
 * one to four operations, half of them reads, over a window of keys that retire when they have had
 * their share of writes. One in twenty aborts. */
#include "histories/base/error.h"
#include "histories/base/random.h"
#include "histories/jepsen/write.h"

#include <inttypes.h>
#include <stdio.h>

static const char usage[] =
    "usage: simulate list-append|rw-register serializable|snapshot|committed edn|json|plume\n"
    "                TXNS CLIENTS KEYS WRITES_PER_KEY SEED";

enum { MAX_OPS = 4, FLUSH_BYTES = 1 << 20 };

/* The serializable store is strict: it runs a whole transaction at its commit. */
typedef enum { STORE_SERIALIZABLE, STORE_SNAPSHOT, STORE_COMMITTED } Store;
typedef enum { OUTPUT_EDN, OUTPUT_JSON, OUTPUT_PLUME } Output;

typedef struct {
    bool registers;
    Store store;
    Output output;
    uint32_t txns, clients, keys, writes_per_key, seed;
} Shape;

typedef struct {
    uint32_t value;
    uint32_t commit; /* the number of commits before this one */
} Version;

typedef struct {
    VEC(Version) versions;
    uint32_t issued;
} Key;

typedef struct {
    enum { IDLE, INVOKED, DECIDED } phase;
    uint32_t snapshot; /* the number of commits at the invocation */
    Entry entry;
    MicroOp ops[MAX_OPS];
    VEC(Scalar) seen[MAX_OPS];
} Client;

typedef struct {
    Shape shape;
    Pool *pool;
    Random random;
    Text out;
    VEC(Key) keys;
    uint32_t *window; /* the keys in use */
    uint32_t invoked, commits, completed;
    int64_t entries, now;
} Simulation;

static void print_plume(Simulation *sim, const Entry *entry) {
    for (const MicroOp *op = entry->ops; op < entry->ops + entry->op_count; op++)
        text_printf(&sim->out, "%c(%" PRId64 ",%" PRId64 ",%" PRId64 ",%" PRId64 ")\n",
                    op->kind == OP_READ ? 'r' : 'w', op->key.integer, op->value.integer,
                    entry->process.integer, sim->entries);
    sim->entries++;
}

static void flush(Simulation *sim) {
    if (fputs(text_string(&sim->out), stdout) < 0 || fflush(stdout))
        raise_error(ERROR_SYSTEM, "simulate: cannot write the history");
    text_clear(&sim->out);
}

static void print(Simulation *sim, Entry *entry) {
    entry->time = sim->now += 1 + random_below(&sim->random, 200000);
    if (sim->shape.output != OUTPUT_PLUME) {
        entry->index = sim->entries++;
        write_entry(&sim->out, entry, sim->shape.output == OUTPUT_JSON ? SYNTAX_JSON : SYNTAX_EDN);
    } else if (entry->type == ENTRY_OK) {
        print_plume(sim, entry);
    }
    if (sim->out.count >= FLUSH_BYTES)
        flush(sim);
}

static uint32_t fresh_key(Simulation *sim) {
    VEC_PUSH(sim->pool, sim->keys, (Key){0});
    return (uint32_t)sim->keys.count - 1;
}

static MicroOp plan_op(Simulation *sim) {
    uint32_t *key = &sim->window[random_below(&sim->random, sim->shape.keys)];
    MicroOp op = {.kind = OP_READ, .key = scalar_integer(*key)};
    if (random_chance(&sim->random, 0.5))
        return op;
    op.kind = sim->shape.registers ? OP_WRITE : OP_APPEND;
    op.value = scalar_integer(++sim->keys.items[*key].issued);
    if (op.value.integer == sim->shape.writes_per_key)
        *key = fresh_key(sim);
    return op;
}

static void invoke(Simulation *sim, Client *client, uint32_t process) {
    client->entry = (Entry){.type = ENTRY_INVOKE,
                            .process = scalar_integer(process),
                            .ops = client->ops,
                            .op_count = 1 + random_below(&sim->random, MAX_OPS)};
    for (size_t i = 0; i < client->entry.op_count; i++)
        client->ops[i] = plan_op(sim);
    client->snapshot = sim->commits;
    print(sim, &client->entry);
    sim->invoked++;
}

static Key *key_of(const Simulation *sim, const MicroOp *op) {
    return &sim->keys.items[op->key.integer];
}

static bool loses_a_conflict(const Simulation *sim, const Client *client) {
    for (const MicroOp *op = client->ops; op < client->ops + client->entry.op_count; op++) {
        const Key *key = key_of(sim, op);
        if (op->kind != OP_READ && key->versions.count &&
            VEC_LAST(key->versions).commit >= client->snapshot)
            return true;
    }
    return false;
}

/* A reader's own writes are already installed. Once it has made one, it sees the latest state. */
static void answer_read(Simulation *sim, Client *client, size_t at) {
    MicroOp *op = &client->ops[at];
    const Key *key = key_of(sim, op);
    size_t count = key->versions.count;
    bool wrote = count && VEC_LAST(key->versions).commit == sim->commits;
    bool stale = sim->shape.store == STORE_SNAPSHOT ||
                 (sim->shape.store == STORE_COMMITTED && random_chance(&sim->random, 0.5));
    while (stale && !wrote && count && key->versions.items[count - 1].commit >= client->snapshot)
        count--;
    if (!count)
        return;
    if (sim->shape.registers) {
        op->value = scalar_integer(key->versions.items[count - 1].value);
        return;
    }
    client->seen[at].count = 0;
    for (size_t i = 0; i < count; i++)
        VEC_PUSH(sim->pool, client->seen[at], scalar_integer(key->versions.items[i].value));
    op->is_list = true;
    op->elements = client->seen[at].items;
    op->element_count = count;
}

static void decide(Simulation *sim, Client *client) {
    bool aborts = random_chance(&sim->random, 0.05) ||
                  (sim->shape.store == STORE_SNAPSHOT && loses_a_conflict(sim, client));
    client->entry.type = aborts ? ENTRY_FAIL : ENTRY_OK;
    if (aborts)
        return;
    for (size_t i = 0; i < client->entry.op_count; i++) {
        const MicroOp *op = &client->ops[i];
        if (op->kind == OP_READ)
            answer_read(sim, client, i);
        else
            VEC_PUSH(sim->pool, key_of(sim, op)->versions,
                     (Version){(uint32_t)op->value.integer, sim->commits});
    }
    sim->commits++;
}

static void simulate(Pool *pool, Shape shape) {
    Simulation sim = {shape, pool, random_stream(shape.seed, 0), .out.pool = pool};
    sim.window = POOL_ARRAY(pool, uint32_t, shape.keys);
    for (uint32_t i = 0; i < shape.keys; i++)
        sim.window[i] = fresh_key(&sim);
    Client *clients = POOL_ARRAY(pool, Client, shape.clients);
    while (sim.completed < shape.txns) {
        uint32_t process = random_below(&sim.random, shape.clients);
        Client *client = &clients[process];
        if (client->phase == INVOKED) {
            decide(&sim, client);
            client->phase = DECIDED;
        } else if (client->phase == DECIDED) {
            print(&sim, &client->entry);
            sim.completed++;
            client->phase = IDLE;
        } else if (sim.invoked < shape.txns) {
            invoke(&sim, client, process);
            client->phase = INVOKED;
        }
    }
    flush(&sim);
}

static unsigned choose(const char *word, const char *const *choices) {
    for (unsigned i = 0; choices[i]; i++)
        if (!strcmp(word, choices[i]))
            return i;
    raise_error(ERROR_INPUT, "simulate: unknown word '%s'\n%s", word, usage);
}

static uint32_t number(const char *word, uint32_t least) {
    char *end;
    long long value = strtoll(word, &end, 10);
    if (end == word || *end || value < least || value > INT32_MAX)
        raise_error(ERROR_INPUT, "simulate: '%s' is not a number from %u to %d", word, least,
                    INT32_MAX);
    return (uint32_t)value;
}

typedef struct {
    Pool *pool;
    int count;
    char **words;
} Arguments;

static void run(void *context) {
    const Arguments *arguments = context;
    if (!arguments->pool)
        raise_out_of_memory();
    if (arguments->count != 8)
        raise_error(ERROR_INPUT, "%s", usage);
    char **words = arguments->words;
    Shape shape = {
        choose(words[0], (const char *[]){"list-append", "rw-register", NULL}) == 1,
        choose(words[1], (const char *[]){"serializable", "snapshot", "committed", NULL}),
        choose(words[2], (const char *[]){"edn", "json", "plume", NULL}),
        .txns = number(words[3], 0),
        .clients = number(words[4], 1),
        .keys = number(words[5], 1),
        .writes_per_key = number(words[6], 1),
        .seed = number(words[7], 0),
    };
    if (shape.output == OUTPUT_PLUME && !shape.registers)
        raise_error(ERROR_INPUT, "simulate: the plume format has only registers");
    simulate(arguments->pool, shape);
}

int main(int argc, char **argv) {
    Arguments arguments = {pool_new(NULL), argc - 1, argv + 1};
    Error error;
    bool done = attempt(run, &arguments, &error);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    pool_free(arguments.pool);
    return done ? 0 : 2;
}
