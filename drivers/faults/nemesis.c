#include "drivers/faults/nemesis.h"

#include <assert.h>

extern const FaultKind kill_fault, pause_fault, disconnect_fault, command_fault;

/* The one without a name stays last. */
static const FaultKind *const kinds[] = {&kill_fault, &pause_fault, &disconnect_fault,
                                         &command_fault};

static const double USUAL_DURATION = 0.2, LONGEST_PAUSE = 15;

struct Nemesis {
    FaultOptions options;
    Random random;
    Fault faults[COUNT_OF(kinds)];
    VEC(const Node *) own_nodes;
};

const char *fault_name(size_t kind) {
    return kind < COUNT_OF(kinds) ? kinds[kind]->name : NULL;
}

bool fault_options_choose(Pool *pool, FaultOptions *options, const char *list) {
    bool outlasts_timeout = false;
    options->kinds = options->start_command ? 1U << (COUNT_OF(kinds) - 1) : 0;
    char *rest = pool_string(pool, list ? list : "");
    for (const char *name; (name = strtok_r(rest, ", ", &rest));) {
        int kind = choice_position(fault_name, name);
        if (kind < 0)
            raise_error(ERROR_INPUT, "unknown fault '%s'; use %s", one_line(pool, name),
                        choices_joined(pool, fault_name, ", ", " or "));
        options->kinds |= 1U << kind;
        outlasts_timeout |= kinds[kind]->outlasts_timeout;
    }
    return outlasts_timeout;
}

Nemesis *nemesis_new(Pool *pool, Database *database, const FaultOptions *options, uint64_t seed) {
    Nemesis *nemesis =
        POOL_MAKE(pool, Nemesis, *options, .random = random_stream(seed, UINT64_MAX));
    if (database->driver->is_simulated)
        raise_error(ERROR_INPUT,
                    "sim: takes its faults in its URL, as in sim:2pl?partitions=3&crashes=0.01");
    VEC_EACH (node, database->nodes)
        if (node->server)
            VEC_PUSH(pool, nemesis->own_nodes, node);
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        if (!(options->kinds >> kind & 1))
            continue;
        if (!kinds[kind]->target && !nemesis->own_nodes.count)
            raise_error(ERROR_INPUT,
                        "kill and pause only touch a server that isocheck started, such as "
                        "postgres:local; for another, use --fault-start and --fault-stop");
        nemesis->faults[kind] = (Fault){pool, database, .options = *options};
        if (kinds[kind]->prepare)
            kinds[kind]->prepare(&nemesis->faults[kind]);
    }
    return nemesis;
}

static double choose_duration(Nemesis *nemesis, const FaultKind *kind, const Database *database) {
    double roll = random_unit(&nemesis->random), given = nemesis->options.duration;
    if (kind->outlasts_timeout && given <= 0)
        return LESSER(database->options.timeout, LONGEST_PAUSE) * (1.1 + roll / 5);
    return (given > 0 ? given : USUAL_DURATION) * (0.5 + roll);
}

static void run_fault(Nemesis *nemesis, NemesisHost host, const FaultKind *kind, Fault *fault) {
    if (!kind->target)
        fault->node =
            nemesis->own_nodes
                .items[random_below(&nemesis->random, (uint32_t)nemesis->own_nodes.count)];
    const char *target = kind->target ? kind->target : fault->node->name;
    double duration = choose_duration(nemesis, kind, fault->database);
    host.record(host.context, (FaultEvent){kind, kind->start, target, .healed = false});
    const char *failure = kind->set(fault, FAULT_START);
    if (failure)
        warn("a fault may not have started: %s", failure);
    host.rest(host.context, duration);
    failure = kind->set(fault, FAULT_STOP);
    if (failure)
        raise_error(ERROR_SYSTEM, "a fault could not be healed: %s", failure);
    host.record(host.context, (FaultEvent){kind, kind->stop, target, .healed = true});
}

void nemesis_run(Nemesis *nemesis, NemesisHost host) {
    assert(nemesis->options.kinds);
    /* The first comes soon and each kind has its turn, so that a short run sees them too. */
    double share = 0.1;
    for (unsigned left = 0; host.rest(host.context, share * nemesis->options.interval);) {
        left = left ? left : nemesis->options.kinds;
        uint32_t kind;
        do
            kind = random_below(&nemesis->random, COUNT_OF(kinds));
        while (!(left >> kind & 1));
        left &= ~(1U << kind);
        run_fault(nemesis, host, kinds[kind], &nemesis->faults[kind]);
        share = 0.5 + random_unit(&nemesis->random);
    }
}
