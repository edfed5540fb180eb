#include "cli/ranks.h"

#include "cli/options.h"
#include "cli/run/terminal.h"

Ranks *join_ranks(Pool *pool, char *const *arguments) {
    for (; *arguments; arguments++)
        if (is_help_option(*arguments))
            return NULL;
    return ranks_join(pool);
}

void watch_ranks(Ranks *ranks) {
    if (terminal_interrupted())
        ranks_hurry(ranks);
    for (int rank; (rank = ranks_next_loss(ranks)) >= 0;)
        warn("%s no longer answers, and counts as lost", ranks_name(ranks, rank));
}

json_t *add_host(json_t *hosts, const Ranks *ranks, int rank) {
    return json_push(hosts, json_pack("{si ss sb}", "rank", rank, "host", ranks_host(ranks, rank),
                                      "lost", ranks_is_lost(ranks, rank)));
}

ExitStatus status_of_helping(const Ranks *ranks) {
    if (ranks_is_lost(ranks, 0))
        raise_error(ERROR_SYSTEM, "%s ends, since rank 0 no longer answers",
                    ranks_name(ranks, ranks_own(ranks)));
    return STATUS_VALID;
}
