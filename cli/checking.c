#include "cli/checking.h"

#include "checker/report/report.h"
#include "cli/files.h"
#include "cli/monitor.h"
#include "drivers/driver.h"
#include "histories/base/error.h"

#include <stdio.h>
#include <strings.h>

typedef struct {
    Pool *pool, *scratch;
    const char *path;
    const CheckSettings *settings;
    json_t *extra, **result;
    ExitStatus status;
    Error error;
} Job;

static _Noreturn void refuse_name(Pool *pool, const char *what, const char *name,
                                  const char *known) {
    Text shown = {.pool = pool};
    text_add_printable(&shown, name, strlen(name));
    raise_error(ERROR_INPUT, "unknown %s '%s'; use %s", what, text_string(&shown), known);
}

static ModelSet parse_models(Pool *pool, const char *list, const char **spellings) {
    ModelSet models = 0;
    char *rest = pool_string(pool, list ? list : "serializable");
    for (const char *name; (name = strtok_r(rest, ", ", &rest)) || !models;) {
        Model model;
        if (name && !strcasecmp(name, "all")) {
            models = ALL_MODELS;
        } else if (name && model_parse(name, &model)) {
            models |= model_bit(model);
            spellings[model] = name;
        } else {
            Text known = {.pool = pool};
            for (Level level = 0; level < LEVEL_COUNT; level++)
                text_printf(&known, "%s, ", model_name(model_of(level, ORDER_NONE)));
            text_add(&known, "any of them after strong-session- or strong-, or all");
            refuse_name(pool, "model", name ? name : "", known.items);
        }
    }
    return models;
}

static AnomalySet parse_anomalies(Pool *pool, const char *list) {
    AnomalySet anomalies = 0;
    char *rest = pool_string(pool, list ? list : "");
    for (const char *name; (name = strtok_r(rest, ", ", &rest));) {
        Anomaly anomaly;
        if (!anomaly_parse(name, &anomaly)) {
            Text known = {.pool = pool};
            for (AnomalyKind kind = 0; kind < ANOMALY_KIND_COUNT; kind++)
                text_printf(&known, "%s, ", anomaly_name(anomaly_of(kind, ORDER_NONE)));
            text_add(&known, "or a cycle's name with -process or -realtime");
            refuse_name(pool, "anomaly", name, known.items);
        }
        anomalies |= anomaly_bit(anomaly);
    }
    return anomalies;
}

static CheckOptions check_options_of(Pool *pool, const CheckSettings *settings, Report *report) {
    return (CheckOptions){.models = parse_models(pool, settings->models, report->spellings),
                          .allow = parse_anomalies(pool, settings->allow),
                          .threads = (unsigned)settings->threads,
                          .search_timeout = settings->search_timeout,
                          .require_proof = settings->require_proof,
                          .per_key_time = settings->per_key_time,
                          .wants_executions = settings->certificate};
}

void check_settings_validate(Pool *pool, const CheckSettings *settings) {
    check_options_of(pool, settings, &(Report){0});
    if (settings->format)
        require_known_format(pool, settings->format);
}

static void publish_json(Job *job, const Text *line) {
    if (job->settings->json)
        puts(line->items);
    if (job->result)
        *job->result = json_of_text(job->pool, line);
}

static History *with_warnings(History *history) {
    VEC_EACH (warning, history->warnings)
        warn("%s", *warning);
    return history;
}

History *read_and_warn(Pool *pool, const char *path, ReadOptions options) {
    return with_warnings(history_read(pool, path, options));
}

static void write_certificate(Pool *pool, const char *path, const Result *result) {
    ModelSet certified;
    Text text = {.pool = pool};
    text_add_json(&text, report_certificate(pool, result, &certified), 0);
    text_add(&text, "\n");
    write_whole_file(pool, path, &text);
    ModelSet missing = result->options.models & ~certified;
    if (missing)
        warn("the certificate makes no claim about %s%s: a valid verdict has one only if an "
             "execution "
             "under serializable or snapshot-isolation was found",
             model_name((Model)__builtin_ctzll(missing)),
             missing & (missing - 1) ? " and other models" : "");
}

static void check_file(void *argument) {
    static const ExitStatus statuses[] = {[VERDICT_VALID] = STATUS_VALID,
                                          [VERDICT_INVALID] = STATUS_INVALID,
                                          [VERDICT_UNKNOWN] = STATUS_UNKNOWN};
    Job *job = argument;
    Report report = {.file = job->path};
    CheckOptions options = check_options_of(job->scratch, job->settings, &report);
    const char *certificate = job->settings->certificate;
    if (certificate)
        require_other_file(job->scratch, job->path, certificate);
    Monitor *monitor = monitor_start(job->scratch);
    options.progress = monitor_progress(monitor);
    History *history = history_read(
        job->scratch, job->path,
        (ReadOptions){job->settings->format, options.threads, .progress = options.progress});
    monitor_hush(monitor);
    report.result = check_history(job->scratch, with_warnings(history), options);
    monitor_stop(monitor);
    if (job->settings->stats)
        monitor_print_stats(monitor);
    if (certificate)
        write_certificate(job->scratch, certificate, report.result);
    job->status = statuses[report.result->verdict];
    if (!job->settings->json) {
        Text text = {.pool = job->scratch};
        report_text(&text, &report);
        fputs(text.items, stdout);
    }
    if (job->settings->json || job->result) {
        Text line = {.pool = job->scratch};
        report_json(&line, &report, job->extra);
        publish_json(job, &line);
    }
}

static void report_failure(Job *job) {
    Text message = {.pool = job->scratch};
    if (job->error.kind == ERROR_MEMORY) {
        text_add_printable(&message, job->path, strlen(job->path));
        text_add(&message, ": ");
    }
    text_add(&message, job->error.message);
    fprintf(stderr, "isocheck: %s\n", message.items);
    json_t *result = json_pooled(job->scratch, json_object());
    json_put(result, "file", json_from_bytes(job->scratch, job->path, strlen(job->path)));
    json_put(result, "error", json_from_bytes(job->scratch, message.items, message.count));
    if (job->extra && json_object_update_missing(result, job->extra))
        raise_out_of_memory();
    Text line = {.pool = job->scratch};
    text_add_json(&line, result, JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12));
    publish_json(job, &line);
    job->status = STATUS_ERROR;
}

ExitStatus check_and_print(Pool *pool, const char *path, const CheckSettings *settings,
                           json_t *extra, json_t **result) {
    Job job = {pool, pool_new(pool), path, settings, extra, .result = result};
    if (!attempt(check_file, &job, &job.error)) {
        pool_free(job.scratch);
        job.scratch = pool_new(pool);
        report_failure(&job);
    }
    fflush(stdout);
    pool_free(job.scratch);
    return job.status;
}
