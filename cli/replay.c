#include "cli/commands.h"
#include "cli/http.h"
#include "cli/replay/output.h"
#include "cli/run/terminal.h"
#include "drivers/open.h"
#include "histories/base/clock.h"
#include "histories/formats/input/source.h"
#include "workloads/script/interleavings.h"
#include "workloads/script/play.h"
#include "workloads/script/spec.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

enum { MOST_BYTES = 1 << 20, SERVER_LEVEL = -1, VERDICTS = SERIAL_UNKNOWN + 1 };

/* A spec's own permutation gets what isolationtester would give it: a step that waits may end by a
 * time-out, and the first session to wait in a deadlock is the one that finds it. */
static const double GRACE_SECONDS = 1, GIVEN_DEADLOCK_SECONDS = 0.2, OWN_DEADLOCK_SECONDS = 0.02;
static const double REDRAW_SECONDS = 0.25;

typedef struct {
    Strings urls; /* these may hold secrets */
    int64_t isolation, limit, seed;
    double timeout;
    bool json, all;
    HttpChoice http;
} Settings;

static const Option options[] = {
    {"db", OPTION_REPEATED, offsetof(Settings, urls), "URL",
     "the database, where NAME:local is a throwaway server", .choice = sql_url_forms_at},
    {"isolation", OPTION_CHOICE, offsetof(Settings, isolation), "LEVEL",
     "the level of a plain BEGIN (default the server's own)", .choice = isolation_name},
    {"limit", OPTION_INTEGER, offsetof(Settings, limit), "N",
     "the most interleavings to try, if the spec has no permutation; beyond it they are a sample",
     "1000", .least = 1, .most = 1e9},
    {"seed", OPTION_INTEGER, offsetof(Settings, seed), "N", "chooses the sample", "1",
     .most = (double)INT64_MAX},
    {"timeout", OPTION_NUMBER, offsetof(Settings, timeout), "SECONDS",
     "how long to wait for any one statement", "60", .least = 0.001, .most = 86400},
    {"all", OPTION_FLAG, offsetof(Settings, all),
     .help = "show every interleaving, not just the first that is invalid or undecided"},
    {"json", OPTION_FLAG, offsetof(Settings, json), .help = "print the result as one line of JSON"},
    {0},
};

typedef struct {
    Pool *pool;
    Pool *live; /* holds the database */
    Settings settings;
    const char *path, *file;
    Spec *spec;
    Player *player;
    Terminal *terminal;
    Interleavings interleavings;
    size_t planned, played, counts[VERDICTS];
    Map verdicts;          /* by what came back, so that each outcome is judged once */
    const char **mistakes; /* by step: the server's complaint, or "" once it has run without one */
    const char *doubt;
    bool has_warned;
    json_t *result, *shown;
} Replay;

static void read_spec(Replay *replay) {
    Source *source = source_open(replay->pool, replay->path);
    size_t length;
    const char *text = source_peek(source, MOST_BYTES + 1, &length);
    replay->file = source_name(source);
    if (length > MOST_BYTES)
        raise_error(ERROR_INPUT, "%s: a spec may have at most 1 MiB", replay->file);
    Spec *spec = replay->spec = spec_parse(replay->pool, replay->file, text, length);
    replay->interleavings =
        interleavings_of(replay->pool, &spec->script, (size_t)replay->settings.limit,
                         (uint64_t)replay->settings.seed);
    replay->planned =
        spec->permutations.count ? spec->permutations.count : replay->interleavings.planned;
    replay->mistakes = POOL_ARRAY(replay->pool, const char *, spec->script.steps.count);
}

/* As --isolation spells it. */
static const char *level_in_effect(const Replay *replay) {
    char *level = pool_string(replay->pool, replay->player->scratch->level);
    for (char *at = level; *at; at++)
        *at = (char)(*at == ' ' ? '-' : tolower((unsigned char)*at));
    return level;
}

static void open_player(Replay *replay) {
    const Settings *settings = &replay->settings;
    bool is_given = replay->spec->permutations.count,
         has_level = settings->isolation != SERVER_LEVEL;
    const char *url = settings->urls.items[0];
    player_require_sql(driver_for(replay->pool, url));
    DatabaseOptions wanted = {has_level ? (Isolation)settings->isolation
                                        : ISOLATION_REPEATABLE_READ,
                              .clients = 1,
                              .timeout = GREATER(settings->timeout, LEAST_SETUP_SECONDS),
                              .tables = 1,
                              .table_keys = 1,
                              .for_scripts = true};
    http_choice_apply(replay->pool, &settings->http, &wanted);
    Database *database = database_open(replay->live, url, &wanted);
    ScratchOptions scratch = {.keeps_default_level = !has_level,
                              is_given ? GIVEN_DEADLOCK_SECONDS : OWN_DEADLOCK_SECONDS,
                              settings->timeout,
                              terminal_interrupted};
    replay->player =
        player_open(replay->live, database,
                    (PlayerOptions){scratch, .keeps_tables = true, is_given ? GRACE_SECONDS : 0});
    if (*replay->player->scratch->prefix)
        raise_error(ERROR_INPUT,
                    "a replay works in a database of its own, which this user may not make; it is "
                    "enough to GRANT ALL ON `isocheck\\_%%`.*");
    json_put(replay->result, "database",
             json_pack("{ss ss}", "address", database->nodes.items->address, "version",
                       database->version));
    json_put(replay->result, "isolation", json_string(level_in_effect(replay)));
    if (!settings->json)
        printf("%s on %s, where a plain BEGIN is %s\n\n", replay->file,
               short_version(replay->pool, database->version), level_in_effect(replay));
}

static _Noreturn void refuse_sql(const Replay *replay, const char *sql, const char *cause) {
    uint32_t line = spec_line_of(replay->spec, sql);
    raise_error(ERROR_INPUT, "%s%s: %s", replay->file,
                line ? pool_printf(replay->pool, ":%u", line) : "", cause);
}

static void note_mistakes(Replay *replay, const Playback *playback) {
    VEC_EACH (turn, playback->turns) {
        const Reply *last = turn->replies.count ? &VEC_LAST(turn->replies) : NULL;
        const char **mistake = &replay->mistakes[turn->step];
        if (last && last->is_mistake && !*mistake)
            *mistake = error_text(replay->pool, last);
        else if (last && !last->is_mistake && !last->is_ignored)
            *mistake = "";
    }
    if (playback->teardown_error && !replay->has_warned)
        warn("a teardown failed: %s", playback->teardown_error);
    replay->has_warned |= playback->teardown_error != NULL;
}

/* A step that the server never understood has tested nothing, so the spec has not passed. */
static void refuse_mistakes(const Replay *replay) {
    VEC_EACH (step, replay->spec->script.steps) {
        const char *mistake = replay->mistakes[step - replay->spec->script.steps.items];
        if (!mistake || !*mistake)
            continue;
        const char *cause = pool_printf(replay->pool, "step %s failed every time: %s",
                                        pool_printable(replay->pool, step->name), mistake);
        if (!replay->counts[SERIAL_NONE_MATCHES])
            refuse_sql(replay, step->sql, cause);
        warn("%s", cause);
    }
}

static void show(Replay *replay, Pool *pool, const Replayed *replayed) {
    if (replay->settings.json) {
        replayed_json(pool, json_push(replay->shown, json_object()), replayed);
        return;
    }
    Text text = {.pool = pool};
    replayed_text(&text, replayed);
    terminal_clear_progress(replay->terminal);
    fputs(text.items, stdout);
    fflush(stdout);
}

/* Returns false if it was interrupted. */
static bool replay_one(Replay *replay, Pool *pool) {
    const Spec *spec = replay->spec;
    Indices order = spec->permutations.count ? spec->permutations.items[replay->played]
                                             : interleavings_next(pool, &replay->interleavings);
    Replayed replayed = {&spec->script, replay->played + 1,
                         .playback = play_stepped(pool, replay->player, &spec->script, order)};
    const Playback *playback = replayed.playback;
    if (terminal_interrupted())
        return false;
    if (playback->trouble)
        refuse_sql(replay, playback->trouble_sql, playback->trouble);
    note_mistakes(replay, playback);
    bool shows_all = replay->settings.all || (spec->permutations.count && replay->settings.json) ||
                     replay->planned == 1;
    uint32_t *verdict =
        map_at(replay->pool, &replay->verdicts, outcome_digest(&spec->script, playback));
    if (*verdict == NONE || shows_all) {
        replayed.comparison = compare_with_serial(pool, replay->player, &spec->script, playback,
                                                  (SerialOptions){.compares_tables = true, NONE});
        *verdict = replayed.comparison.verdict;
        if (*verdict == SERIAL_UNKNOWN && terminal_interrupted())
            return false;
        if (*verdict == SERIAL_UNKNOWN && !replay->doubt)
            replay->doubt = pool_string(replay->pool, replayed.comparison.doubt);
        if (shows_all || (*verdict != SERIAL_MATCHES && !replay->counts[*verdict]))
            show(replay, pool, &replayed);
    }
    replay->counts[*verdict]++;
    replay->played++;
    return true;
}

static void replay_all(void *argument) {
    Replay *replay = argument;
    read_spec(replay);
    replay->terminal = terminal_take(replay->live);
    open_player(replay);
    double drawn_at = clock_seconds();
    for (bool goes_on = true; goes_on && replay->played < replay->planned;) {
        Pool *pool = pool_new(replay->live);
        goes_on = replay_one(replay, pool);
        pool_free(pool);
        if (replay->terminal->shows_progress && clock_seconds() > drawn_at + REDRAW_SECONDS) {
            terminal_clear_progress(replay->terminal);
            fprintf(stderr, "%zu of %zu interleavings, %zu invalid", replay->played,
                    replay->planned, replay->counts[SERIAL_NONE_MATCHES]);
            drawn_at = clock_seconds();
        }
    }
    terminal_clear_progress(replay->terminal);
    if (replay->played == replay->planned)
        refuse_mistakes(replay);
    else
        replay->doubt = "interrupted";
}

static bool is_sample(const Replay *replay) {
    return !replay->spec->permutations.count &&
           (double)replay->planned < replay->interleavings.total;
}

static void print_summary(const Replay *replay, SerialVerdict verdict) {
    const char *noun = replay->spec->permutations.count ? "permutation" : "interleaving";
    printf("%s: %zu of %zu %s%s", serial_verdict_name(verdict),
           replay->counts[verdict == SERIAL_NONE_MATCHES ? verdict : SERIAL_MATCHES],
           replay->played, noun, replay->played == 1 ? "" : "s");
    printf(" matched %s serial order", verdict == SERIAL_NONE_MATCHES ? "no" : "a");
    if (replay->counts[SERIAL_UNKNOWN])
        printf(", and %zu could not be decided", replay->counts[SERIAL_UNKNOWN]);
    if (replay->doubt)
        printf(": %s", replay->doubt);
    puts(".");
    if (is_sample(replay))
        printf("That is a sample (seed %" PRId64
               ") of %s%.10g interleavings; --limit sets its size.\n",
               replay->settings.seed, isinf(replay->interleavings.total) ? "more than " : "",
               LESSER(replay->interleavings.total, 1e308));
}

static void put_summary(const Replay *replay, SerialVerdict verdict) {
    json_t *result = replay->result;
    json_put(result, "verdict", json_string(serial_verdict_name(verdict)));
    if (replay->doubt)
        json_put(result, "reason", json_from_string(replay->pool, replay->doubt));
    json_put(result, "interleavings", json_integer((json_int_t)replay->played));
    for (SerialVerdict each = 0; each < (int)VERDICTS; each++)
        json_put(result, serial_verdict_name(each), json_integer((json_int_t)replay->counts[each]));
    json_put(result, "sampled", json_boolean(is_sample(replay)));
    if (is_sample(replay))
        json_put(result, "seed", json_integer(replay->settings.seed));
    json_put(result, "shown", json_incref(replay->shown));
}

ExitStatus command_replay(Pool *pool, char *const *arguments) {
    Replay replay = {pool, pool_new(pool), .settings.isolation = SERVER_LEVEL};
    OptionGroup groups[] = {{"Options", options, &replay.settings},
                            http_option_group(&replay.settings.http)};
    Usage usage = {"replay FILE.spec --db URL [options]",
                   "Runs a spec in the format of PostgreSQL's isolationtester, and compares what "
                   "came back with\n"
                   "every serial order of the transactions that committed. If the spec has no "
                   "permutation, it\n"
                   "tries every interleaving. Exits with 1 if one of them matches no serial order.",
                   groups, COUNT_OF(groups),
                   "replay on-call.spec --db postgres:local --isolation repeatable-read"};
    Strings operands = options_parse(pool, &usage, arguments);
    if (operands.count != 1 || replay.settings.urls.count != 1)
        raise_error(
            ERROR_INPUT,
            "replay needs one spec, and one database after --db, in quotes if it has spaces");
    replay.path = operands.items[0];
    replay.result = json_pooled(pool, json_object());
    replay.shown = json_pooled(pool, json_array());
    json_put(replay.result, "file", json_from_string(pool, replay.path));
    Error error;
    bool is_done = attempt(replay_all, &replay, &error);
    if (!is_done && replay.terminal)
        terminal_clear_progress(replay.terminal);
    pool_free(replay.live);
    if (!is_done) {
        json_put(replay.result, "error", json_from_string(pool, error.message));
        if (replay.settings.json)
            print_json(pool, replay.result);
        raise_again(&error);
    }
    SerialVerdict verdict = replay.doubt ? SERIAL_UNKNOWN : SERIAL_MATCHES;
    if (replay.counts[SERIAL_NONE_MATCHES])
        verdict = SERIAL_NONE_MATCHES;
    if (replay.settings.json) {
        put_summary(&replay, verdict);
        print_json(pool, replay.result);
    } else {
        print_summary(&replay, verdict);
    }
    static const ExitStatus statuses[] = {[SERIAL_MATCHES] = STATUS_VALID,
                                          [SERIAL_NONE_MATCHES] = STATUS_INVALID,
                                          [SERIAL_UNKNOWN] = STATUS_UNKNOWN};
    return statuses[verdict];
}
