#include "cli/commands.h"
#include "cli/files.h"
#include "cli/hunt/assistant.h"
#include "cli/hunt/team.h"
#include "cli/ranks.h"
#include "cli/run/output.h"
#include "cli/run/terminal.h"
#include "drivers/waiting.h"

#include <inttypes.h>
#include <stdio.h>

static const double LISTEN_SECONDS = 0.02;

typedef struct {
    Pool *pool;
    HuntSettings settings;
    Terminal *terminal;
    Team *team; /* or NULL */
    double started;
    HuntReport report;
} HuntJob;

/* What it adds to the report is valid while `pool` is. */
static void write_results(Pool *pool, HuntJob *job) {
    HuntReport *report = &job->report;
    report->seconds = clock_seconds() - job->started;
    report->coverage = coverage_new(pool, report->hunter.stock);
    coverage_merge(&report->coverage, &report->hunter.coverage);
    if (job->team)
        team_add_to_report(pool, job->team, report);
    write_json_file(pool, pool_printf(pool, "%s/result.json", report->out),
                    hunt_json(pool, report));
    Text page = {.pool = pool};
    hunt_html(&page, report);
    write_whole_file(pool, pool_printf(pool, "%s/report.html", report->out), &page);
}

static void print_finding(Pool *pool, const HuntJob *job, size_t number) {
    const HuntReport *report = &job->report;
    const Writeup *finding = &report->findings.items[number];
    terminal_clear_progress(job->terminal);
    const char *title = finding_title(pool, finding),
               *folder = one_line(pool, pool_printf(pool, "%s/%s", report->out,
                                                    finding_folder(pool, report, number)));
    if (finding->is_doubted) {
        warn("not counted, since a serial run gives the same results and so a form must be wrong: "
             "%s; see %s",
             title, folder);
    } else if (!job->settings.json) {
        Text cause = {.pool = pool};
        describe_cause(&cause, &finding->cause, "   ");
        printf(
            "%zu. %s%s\n%s   %zu steps, which fail in %u of %d replays. Found after %.0f s: %s\n",
            number + 1, is_known(report, &finding->cause) ? "Known: " : "", title,
            text_string(&cause), finding->steps, finding->failed_replays, REPLAYS, finding->seconds,
            folder);
        fflush(stdout);
    }
}

/* The results are written each time, so that a hunt that is killed leaves what it had. */
static void add_finding(HuntJob *job, Writeup finding) {
    HuntReport *report = &job->report;
    size_t number = report->findings.count;
    finding.seconds = clock_seconds() - job->started;
    VEC_PUSH(job->pool, report->findings, finding);
    if (job->team)
        team_tell_cause(job->team, report->forms, finding.cause);
    Pool *scratch = pool_new(job->pool);
    write_finding(scratch, report, number);
    write_results(scratch, job);
    print_finding(scratch, job, number);
    pool_free(scratch);
}

static void announce(void *context, const Discovery *discovery) {
    HuntJob *job = context;
    add_finding(job, write_up(job->pool, &job->report, discovery));
}

static bool goes_on(void *context) {
    HuntJob *job = context;
    HuntReport *report = &job->report;
    for (Writeup finding; job->team && team_listen(job->team, report, &finding);)
        add_finding(job, finding);
    double seconds = clock_seconds() - job->started;
    if (terminal_is_due(job->terminal, seconds))
        terminal_show(job->terminal, seconds, "%" PRIu64 " rounds, %zu found",
                      report->hunter.coverage.rounds + (job->team ? team_rounds(job->team) : 0),
                      report->findings.count);
    return seconds < job->settings.seconds && !terminal_interrupted() && !report->error;
}

/* Rank 0 may have run out of pairs before the others. */
static void await_team(HuntJob *job) {
    while (goes_on(job) && team_is_hunting(job->team))
        sleep_seconds(LISTEN_SECONDS);
    team_stop(job->team);
    for (; team_is_hunting(job->team); sleep_seconds(LISTEN_SECONDS))
        goes_on(job);
    goes_on(job);
}

static void report_failure(HuntJob *job) {
    const HuntReport *report = &job->report;
    fprintf(stderr, "isocheck: the hunt ended early: %s%s\n", report->error,
            report->last_round ? "; see last-round.spec" : "");
    if (!report->last_round)
        return;
    Text spec = {.pool = job->pool};
    text_add(&spec, report->last_round);
    write_whole_file(job->pool, pool_printf(job->pool, "%s/last-round.spec", report->out), &spec);
}

static ExitStatus conclude(HuntJob *job) {
    HuntReport *report = &job->report;
    report->ending = report->error            ? "failed"
                     : terminal_interrupted() ? "interrupted"
                                              : "completed";
    write_results(job->pool, job);
    terminal_clear_progress(job->terminal);
    if (job->settings.json) {
        print_json(job->pool, hunt_json(job->pool, report));
    } else {
        Text summary = {.pool = job->pool};
        summarize_hunt(&summary, report);
        printf("%s%sReport: %s/report.html\n", report->findings.count ? "\n" : "", summary.items,
               one_line(job->pool, report->out));
    }
    if (report->error)
        report_failure(job);
    if (VEC_ANY(finding, report->findings,
                !finding->is_doubted && !is_known(report, &finding->cause)))
        return STATUS_INVALID;
    return report->error                                                ? STATUS_ERROR
           : report->coverage.rounds == report->coverage.spoiled_rounds ? STATUS_UNKNOWN
                                                                        : STATUS_VALID;
}

ExitStatus command_hunt(Pool *pool, char *const *arguments) {
    Ranks *ranks = join_ranks(pool, arguments);
    if (ranks && ranks_own(ranks)) {
        terminal_take(pool);
        assist_hunt(pool, ranks);
        return status_of_helping(ranks);
    }
    HuntJob job = {.report.ending = "running"};
    HuntReport *report = &job.report;
    hunt_settings_parse(pool, arguments, &job.settings);
    job.terminal = terminal_take(pool);
    if (job.settings.known)
        report->known = read_known_causes(pool, job.settings.known);
    job.started = clock_seconds();
    job.pool = pool_new(pool);
    job.team = ranks ? team_start(job.pool, ranks, &job.settings) : NULL;
    report->hunter.watcher = (HuntWatcher){goes_on, announce, &job};
    report->hunter.share.count = ranks ? (uint32_t)ranks_count(ranks) : 1;
    prepare_hunt(job.pool, &job.settings, report);
    report->out = job.settings.out ? job.settings.out : output_fresh_folder(pool);
    make_folders(pool, report->out);
    remove_earlier_findings(pool, report->out);
    run_hunt(report);
    if (job.team)
        await_team(&job);
    ExitStatus status = conclude(&job);
    /* While the signals are still ours, so that the schema is dropped after Ctrl-C too. */
    pool_free(job.pool);
    return status;
}
