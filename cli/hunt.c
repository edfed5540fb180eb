#include "checker/models/names.h"
#include "checker/plan/check.h"
#include "cli/commands.h"
#include "cli/files.h"
#include "cli/forms.h"
#include "cli/http.h"
#include "cli/hunt/report.h"
#include "cli/run/output.h"
#include "cli/run/terminal.h"
#include "drivers/open.h"
#include "histories/base/clock.h"
#include "workloads/script/write.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

enum { SEARCH_SECONDS = 10 };
/* To take a slow statement for a waiting one only changes the interleaving. */
static const double WAIT_GUESS_SECONDS = 0.04;

typedef struct {
    Strings urls;
    DatabaseOptions database;
    HttpChoice http;
    int64_t isolation, seed;
    const char *model, *out, *known;
    double seconds;
    bool json, overwrite;
} Settings;

#define FIELD(name) offsetof(Settings, name)

static const Option options[] = {
    {"db", OPTION_REPEATED, FIELD(urls), "URL", .help = "the SQL database, as for run"},
    {"isolation", OPTION_CHOICE, FIELD(isolation), "LEVEL", "the level to ask for", "serializable",
     .choice = isolation_name},
    {"model", OPTION_STRING, FIELD(model), "MODEL",
     .help = "what each round is held to (default what the database documents for the level)"},
    {"time", OPTION_NUMBER, FIELD(seconds), "SECONDS", "how long to hunt", "180", .least = 0.001,
     .most = 1e9},
    {"seed", OPTION_INTEGER, FIELD(seed), "N", "decides the rounds (default random)",
     .most = (double)INT64_MAX},
    {"timeout", OPTION_NUMBER, FIELD(database.timeout), "SECONDS",
     "how long to wait for any one answer", "30", .least = 0.001, .most = 86400},
    {"known", OPTION_STRING, FIELD(known), "DIR",
     .help = "an earlier hunt, whose findings do not fail this one"},
    {"out", OPTION_STRING, FIELD(out), "DIR",
     .help = "where the findings and the report go (default a new folder in isocheck-out)"},
    {"overwrite", OPTION_FLAG, FIELD(overwrite), .help = "replace an earlier hunt's result there"},
    {"json", OPTION_FLAG, FIELD(json), .help = "print the result as one line of JSON"},
    {0},
};

typedef struct {
    Pool *pool;
    const Settings *settings;
    Terminal *terminal;
    HuntReport report;
} HuntJob;

static const char *judge(void *context, const char *text, bool strictly) {
    const HuntJob *job = context;
    Pool *scratch = pool_new(job->pool);
    CheckOptions check = job->report.check;
    if (strictly)
        check.models = model_bit(model_of(LEVEL_SERIALIZABLE, ORDER_REALTIME));
    const History *history = history_read_memory(scratch, "a round's history", text, strlen(text),
                                                 (ReadOptions){"json", .threads = 1});
    AnomalySet found = check_history(scratch, history, check)->found;
    pool_free(scratch);
    /* A cycle that needs no order says most, so it comes before any that does. */
    for (Order order = ORDER_NONE; order < ORDER_COUNT; order++)
        for (AnomalyKind kind = 0; kind < ANOMALY_KIND_COUNT; kind++)
            if (found & anomaly_bit(anomaly_of(kind, order)))
                return anomaly_name(anomaly_of(kind, order));
    return NULL;
}

static bool goes_on(void *context, const Hunter *hunter) {
    HuntJob *job = context;
    double seconds = clock_seconds() - hunter->started;
    if (terminal_is_due(job->terminal, seconds))
        terminal_show(job->terminal, seconds, "%" PRIu64 " rounds, %zu found",
                      hunter->coverage.rounds, hunter->discoveries.count);
    return seconds < job->settings->seconds && !terminal_interrupted();
}

/* After each finding too, so that a hunt that is killed leaves what it had. */
static void write_results(HuntJob *job) {
    Pool *scratch = pool_new(job->pool);
    HuntReport *report = &job->report;
    report->seconds = clock_seconds() - report->hunter.started;
    write_json_file(scratch, pool_printf(scratch, "%s/result.json", report->out),
                    hunt_json(scratch, report));
    Text page = {.pool = scratch};
    hunt_html(&page, report);
    write_whole_file(scratch, pool_printf(scratch, "%s/report.html", report->out), &page);
    pool_free(scratch);
}

static void announce(void *context, const Hunter *hunter, size_t number) {
    HuntJob *job = context;
    const HuntReport *report = &job->report;
    const Discovery *discovery = &hunter->discoveries.items[number];
    write_finding(job->pool, report, number);
    write_results(job);
    terminal_clear_progress(job->terminal);
    const char *title = finding_title(job->pool, discovery),
               *folder =
                   one_line(job->pool, pool_printf(job->pool, "%s/%s", report->out,
                                                   finding_folder(job->pool, report, number)));
    if (discovery->is_doubted) {
        warn("not counted, since a serial run gives the same results and so a form must be wrong: "
             "%s; see %s",
             title, folder);
    } else if (!job->settings->json) {
        Text cause = {.pool = job->pool};
        describe_cause(&cause, discovery, "   ");
        printf(
            "%zu. %s%s\n%s   %zu steps, which fail in %u of %d replays. Found after %.0f s: %s\n",
            number + 1, is_known(report, discovery) ? "Known: " : "", title, text_string(&cause),
            discovery->trial->playback->turns.count, discovery->failed_replays, REPLAYS,
            discovery->seconds, folder);
        fflush(stdout);
    }
}

static void run_hunt(void *argument) {
    hunt(argument);
}

static void keep_last_round(HuntJob *job) {
    Hunter *hunter = &job->report.hunter;
    Composition composition = compose_round(job->pool, &hunter->arena.dialogue, &hunter->current);
    Playback planned = {0};
    VEC_EACH (step, composition.order)
        VEC_PUSH(job->pool, planned.turns, (Turn){.step = *step});
    Text text = {.pool = job->pool};
    text_add(&text, "# The last round that was drawn before the hunt failed.\n");
    write_spec(&text, &composition.script, &planned);
    write_whole_file(job->pool, pool_printf(job->pool, "%s/last-round.spec", job->report.out),
                     &text);
}

static ExitStatus conclude(HuntJob *job) {
    HuntReport *report = &job->report;
    write_results(job);
    terminal_clear_progress(job->terminal);
    if (job->settings->json) {
        print_json(job->pool, hunt_json(job->pool, report));
    } else {
        Text summary = {.pool = job->pool};
        summarize_hunt(&summary, report);
        printf("%s%sReport: %s/report.html\n", report->hunter.discoveries.count ? "\n" : "",
               summary.items, one_line(job->pool, report->out));
    }
    if (report->error)
        fprintf(stderr, "isocheck: the hunt ended early: %s; see last-round.spec\n", report->error);
    VEC_EACH (discovery, report->hunter.discoveries)
        if (!discovery->is_doubted && !is_known(report, discovery))
            return STATUS_INVALID;
    const Coverage *coverage = &report->hunter.coverage;
    return report->error                                  ? STATUS_ERROR
           : coverage->rounds == coverage->spoiled_rounds ? STATUS_UNKNOWN
                                                          : STATUS_VALID;
}

static void prepare_hunter(HuntJob *job, Settings *settings) {
    Pool *pool = job->pool;
    HuntReport *report = &job->report;
    const Driver *driver = driver_for(pool, settings->urls.items[0]);
    if (!driver->dialect_name)
        raise_error(ERROR_INPUT, "a hunt needs a database that speaks SQL: PostgreSQL, MariaDB, "
                                 "MySQL or SQLite, or a sql+http adapter");
    Forms *forms = POOL_NEW(pool, Forms);
    FormChoice choice = settings->database.forms;
    /* Before a server is started; but an adapter must first name its dialect. */
    if (!driver->assumes_promises) {
        *forms = forms_load(pool, driver->dialect_name, &choice);
        settings->database.forms = (FormChoice){0};
    }
    Database *database = database_open(pool, settings->urls.items[0], &settings->database);
    if (driver->assumes_promises)
        *forms = forms_load(pool, database->driver->dialect_name, &choice);
    report->model = settings->model ? settings->model : database->promise;
    report->check =
        (CheckOptions){parse_models(pool, report->model, (const char *[MODEL_COUNT]){0}),
                       .threads = 1, .search_timeout = SEARCH_SECONDS};
    Hunter *hunter = &report->hunter;
    hunter->arena =
        (Arena){database,
                {player_open(pool, database,
                             (PlayerOptions){.scratch = {.patience = settings->database.timeout,
                                                         .is_interrupted = terminal_interrupted},
                                             .guess = WAIT_GUESS_SECONDS}),
                 settings->database.isolation, forms->integer},
                {judge, job}};
    Stock *stock = POOL_NEW(pool, Stock);
    *stock = take_stock(pool, &hunter->arena, forms, &choice, terminal_interrupted);
    VEC_EACH (left, stock->left_out)
        warn("the form %s is left out: %s", left->form->name, one_line(pool, left->reason));
    hunter->stock = stock;
    hunter->coverage = coverage_new(pool, stock);
    if (!hunter->coverage.pairs.count && !terminal_interrupted())
        raise_error(ERROR_INPUT, "no write is left to hunt with");
}

ExitStatus command_hunt(Pool *pool, char *const *arguments) {
    Settings settings = {.seed = -1,
                         .database = {.store = STORE_ROWS,
                                      .for_scripts = true,
                                      .clients = ROUND_TXNS,
                                      .tables = 1,
                                      .table_keys = 1}};
    OptionGroup groups[] = {{"Options", options, &settings},
                            http_option_group(&settings.http),
                            form_option_group(&settings.database.forms)};
    Usage usage = {
        "hunt --db URL [options]",
        "Looks for isolation bugs in many short rounds, each with other schemas, statements and "
        "interleavings.\nEach finding is reduced to a case that reproduces it. Exits with 1 if "
        "there are any.",
        groups, COUNT_OF(groups), "hunt --db postgres:local --time 60"};
    Strings operands = options_parse(pool, &usage, arguments);
    if (operands.count || settings.urls.count != 1)
        raise_error(ERROR_INPUT, "hunt needs one --db URL, and takes only options");
    if (settings.out && !*settings.out)
        raise_error(ERROR_INPUT, "--out needs a value");
    if (settings.out && !settings.overwrite)
        output_require_unused(pool, settings.out);
    parse_models(pool, settings.model, (const char *[MODEL_COUNT]){0});
    settings.database.isolation = (Isolation)settings.isolation;
    http_choice_apply(pool, &settings.http, &settings.database);

    HuntJob job = {pool, &settings, .terminal = terminal_take(pool)};
    HuntReport *report = &job.report;
    *report = (HuntReport){.seed = seed_or_fresh(settings.seed), .ending = "running"};
    if (settings.known)
        report->known = read_known_causes(pool, settings.known);
    report->hunter =
        (Hunter){pool, .watcher = {goes_on, announce, &job},
                 .random = random_stream((uint64_t)report->seed, 0), .started = clock_seconds()};
    job.pool = report->hunter.pool = pool_new(pool);
    prepare_hunter(&job, &settings);
    report->out = settings.out ? settings.out : output_fresh_folder(pool);
    make_folders(pool, report->out);
    remove_earlier_findings(pool, report->out);
    Error error;
    if (!attempt(run_hunt, &report->hunter, &error)) {
        report->error = error.message;
        keep_last_round(&job);
    }
    report->ending = report->error            ? "failed"
                     : terminal_interrupted() ? "interrupted"
                                              : "completed";
    ExitStatus status = conclude(&job);
    /* While the signals are still ours, so that the schema is dropped after Ctrl-C too. */
    pool_free(job.pool);
    return status;
}
