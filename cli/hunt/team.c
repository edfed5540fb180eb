#include "cli/hunt/team.h"

#include "cli/hunt/news.h"
#include "cli/ranks.h"

typedef struct {
    Coverage coverage; /* its latest, in a pool of its own; without that until there is one */
    bool has_ended;
} Member;

struct Team {
    Pool *pool;
    Ranks *ranks;
    Member *members; /* by rank */
};

static void tell_all(Team *team, const Parcel *parcel) {
    for (int rank = 1; rank < ranks_count(team->ranks); rank++)
        ranks_send(team->ranks, rank, NEWS_BOX, parcel);
}

void team_stop(Team *team) {
    Parcel parcel = start_news(team->pool, NEWS_STOP);
    tell_all(team, &parcel);
}

void team_tell_cause(Team *team, const Forms *forms, Cause cause) {
    Parcel parcel = start_news(team->pool, NEWS_CAUSE);
    carry_cause(&parcel, forms, &cause);
    tell_all(team, &parcel);
}

static bool is_hunting(const Team *team, int rank) {
    return !team->members[rank].has_ended && !ranks_is_lost(team->ranks, rank);
}

bool team_is_hunting(const Team *team) {
    for (int rank = 1; rank < ranks_count(team->ranks); rank++)
        if (is_hunting(team, rank))
            return true;
    return false;
}

/* Gives them the time to clean up after an error of rank 0's. */
static void wind_up(Pool *pool, void *argument) {
    Team *team = argument;
    team_stop(team);
    for (int rank = 1; rank < ranks_count(team->ranks); rank++) {
        for (Parcel parcel;
             is_hunting(team, rank) && ranks_receive(team->ranks, rank, NEWS_BOX, pool, &parcel);) {
            NewsKind kind;
            CARRY(&parcel, kind);
            team->members[rank].has_ended = kind == NEWS_END;
        }
    }
}

Team *team_start(Pool *pool, Ranks *ranks, const HuntSettings *settings) {
    Team *team = POOL_MAKE(pool, Team, pool_new(pool), ranks,
                           POOL_ARRAY(pool, Member, (size_t)ranks_count(ranks)));
    HuntSettings told = *settings;
    Parcel parcel = parcel_new(team->pool);
    carry_hunt_settings(&parcel, &told);
    tell_all(team, &parcel);
    drop_with_pool(pool, NULL, wind_up, team);
    return team;
}

static void take_end(Team *team, int rank, Parcel *parcel, HuntReport *report) {
    const char *error;
    team->members[rank].has_ended = true;
    carry_string(parcel, &error);
    if (!error || report->error)
        return;
    report->error = pool_printf(team->pool, "%s: %s", ranks_name(team->ranks, rank), error);
    carry_string(parcel, &report->last_round);
}

static bool take_news(Team *team, int rank, Parcel *parcel, HuntReport *report, Writeup *writeup) {
    Member *member = &team->members[rank];
    NewsKind kind;
    CARRY(parcel, kind);
    if (kind == NEWS_FINDING) {
        carry_writeup(parcel, report->forms, writeup);
        return learn_cause(&report->hunter, &writeup->cause);
    }
    if (kind == NEWS_END) {
        take_end(team, rank, parcel, report);
    } else {
        Coverage latest = unpack_coverage(parcel, report);
        pool_free(member->coverage.pool);
        member->coverage = latest;
    }
    return false;
}

bool team_listen(Team *team, HuntReport *report, Writeup *writeup) {
    watch_ranks(team->ranks);
    Pool *pool = pool_new(team->pool);
    for (int rank = 1; rank < ranks_count(team->ranks); rank++)
        for (Parcel parcel; ranks_look(team->ranks, rank, NEWS_BOX, pool, &parcel);
             pool = pool_new(team->pool))
            if (take_news(team, rank, &parcel, report, writeup))
                return true;
    pool_free(pool);
    return false;
}

uint64_t team_rounds(const Team *team) {
    uint64_t rounds = 0;
    for (int rank = 1; rank < ranks_count(team->ranks); rank++)
        rounds += team->members[rank].coverage.rounds;
    return rounds;
}

void team_add_to_report(Pool *pool, const Team *team, HuntReport *report) {
    report->hosts = json_pooled(pool, json_array());
    for (int rank = 0; rank < ranks_count(team->ranks); rank++) {
        const Coverage *coverage = rank ? &team->members[rank].coverage : &report->hunter.coverage;
        json_put(add_host(report->hosts, team->ranks, rank), "rounds",
                 json_integer((json_int_t)coverage->rounds));
        if (rank && coverage->pool)
            coverage_merge(&report->coverage, coverage);
    }
}
