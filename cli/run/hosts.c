#include "cli/run/hosts.h"

#include "cli/ranks.h"

#include <math.h>
#include <stdio.h>

static json_t *range_json(Range range) {
    return isfinite(range.least) && isfinite(range.most)
               ? json_pack("[ff]", range.least, range.most)
               : json_null();
}

static void add_clock(json_t *host, const ClockBounds *clock) {
    json_put(host, "clock_uncertainty", json_real(clock->trips ? clock_uncertainty(clock) : 0));
    json_put(host, "clock_offset", clock->trips ? range_json(clock_offset(clock)) : json_null());
    json_put(host, "clock_drift", clock->trips ? range_json(clock_drift(clock)) : json_null());
}

json_t *hosts_json(Pool *pool, const Ranks *ranks, const Dispatcher *dispatcher,
                   const RunSummary *summary) {
    json_t *hosts = json_pooled(pool, json_array());
    for (int rank = 0; rank < ranks_count(ranks); rank++) {
        json_t *host = add_host(hosts, ranks, rank),
               *counts = json_put(host, "transactions", json_object());
        for (EntryType type = ENTRY_OK; type < ENTRY_TYPE_COUNT; type++)
            json_put(counts, entry_type_names[type],
                     json_integer(summary->ranks[rank].entries[type]));
        add_clock(host, dispatcher_clock(dispatcher, rank));
    }
    return hosts;
}

void print_hosts(const json_t *hosts) {
    for (size_t rank = 0; rank < json_array_size(hosts); rank++) {
        const json_t *host = json_array_get(hosts, rank);
        double uncertainty = json_real_value(json_object_get(host, "clock_uncertainty"));
        printf("Rank %zu on %s: %lld committed", rank,
               json_string_value(json_object_get(host, "host")),
               json_integer_value(json_object_get(json_object_get(host, "transactions"), "ok")));
        if (uncertainty > 0)
            printf(", timed to within %.2f ms", uncertainty * 1000);
        puts(json_is_true(json_object_get(host, "lost")) ? "; it was lost." : ".");
    }
}
