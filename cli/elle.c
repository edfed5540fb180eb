/* The command line and output of elle-cli. */
#include "checker/names.h"
#include "checker/report/report.h"
#include "cli/commands.h"
#include "cli/plots.h"
#include "drivers/driver.h"
#include "histories/base/error.h"

#include <stdio.h>
#include <strings.h>

typedef struct {
    const char *workload, *models, *anomalies, *directory, *ignored;
    double timeout;
    int64_t json;
    bool verbose;
} Settings;

static const char *output_name(size_t json) {
    return json > 1 ? NULL : json ? "json" : "text";
}

#define TEXT(name, field, operand, text)                                                           \
    { name, OPTION_STRING, offsetof(Settings, field), operand, .help = (text) }

static const char letters[] = "mcafdsptbv"; /* of the options, in order */
static const Option options[] = {
    TEXT("model", workload, "NAME", "-m: list-append or rw-register"),
    {"consistency-models", OPTION_STRING, offsetof(Settings, models), "MODEL[,..]",
     "-c: the models to judge", .initial = "strict-serializable"},
    TEXT("anomalies", anomalies, "NAME[,..]", "-a: further anomalies to forbid"),
    TEXT("format", ignored, "FORMAT", "-f: ignored, since the content tells"),
    TEXT("directory", directory, "DIR", "-d: where to draw each cycle, as SVG and DOT"),
    {"cycle-search-timeout", OPTION_NUMBER, offsetof(Settings, timeout), "MS",
     "-s: how long to search", "10000", .most = 1e12},
    TEXT("plot-format", ignored, "FORMAT", "-p: ignored"),
    TEXT("plot-timeout", ignored, "MS", "-t: ignored"),
    TEXT("max-plot-bytes", ignored, "N", "-b: ignored"),
    {"verbose", OPTION_FLAG, offsetof(Settings, verbose), .help = "-v: the same as --output json"},
    {"output", OPTION_CHOICE, offsetof(Settings, json), "FORMAT", "also -v FORMAT", "text",
     .choice = output_name},
    {0},
};

static char *const *with_long_options(Pool *pool, char *const *arguments) {
    VEC(char *) words = {0};
    for (; *arguments; arguments++) {
        char *word = *arguments;
        const char *letter = word[0] == '-' && word[1] ? strchr(letters, word[1]) : NULL;
        bool names_output = letter && !strcmp(word, "-v") && arguments[1] &&
                            (!strcmp(arguments[1], "text") || !strcmp(arguments[1], "json"));
        if (letter)
            word = pool_printf(pool, "--%s%s%s",
                               names_output ? "output" : options[letter - letters].name,
                               word[2] ? "=" : "", word + 2);
        VEC_PUSH(pool, words, word);
    }
    VEC_PUSH(pool, words, NULL);
    return words.items;
}

/* To Elle, a name also stands for the anomalies that are special cases of it. */
static AnomalySet parse_families(Pool *pool, const char *list) {
#define G_SINGLES "lost-update,G-single-item,G-single"
    static const char *const families[][2] = {
        {"G1", "G0,G1a,G1b,G1c"},
        {"G1c", "G0,G1c"},
        {"G-single", G_SINGLES},
        {"G-nonadjacent", G_SINGLES ",G-nonadjacent-item,G-nonadjacent"},
        {"G2-item", "lost-update,G-single-item,G-nonadjacent-item,G2-item"},
        {"G2", G_SINGLES ",G-nonadjacent-item,G-nonadjacent,G2-item,G2"}};
    AnomalySet anomalies = 0;
    char *rest = pool_string(pool, list ? list : "");
    for (const char *name; (name = strtok_r(rest, ", ", &rest));) {
        size_t i = 0;
        while (i < COUNT_OF(families) && strcasecmp(name, families[i][0]) != 0)
            i++;
        anomalies |= parse_anomalies(pool, i < COUNT_OF(families) ? families[i][1] : name);
    }
    return anomalies;
}

/* Checks the models that forbid the further anomalies too, but keeps only those of their findings.
 */
static Result *judge(Pool *pool, const History *history, CheckOptions check, AnomalySet further) {
    Result *result = check_history(pool, history, check);
    check.models = 0;
    for (Anomaly anomaly = 0; anomaly < ANOMALY_COUNT; anomaly++)
        if (further & ~result->found & anomaly_bit(anomaly))
            check.models |= models_weakest(anomaly_rules_out(anomaly));
    if (!(check.models & ~result->proved_valid))
        return result;
    const Result *more = check_history(pool, history, check);
    VEC_EACH (finding, more->findings.examples) {
        if (!(further & ~result->found & anomaly_bit(finding->anomaly)))
            continue;
        VEC_PUSH(pool, result->findings.examples, *finding);
        result->invalid |= finding->rules_out;
        result->verdict = VERDICT_INVALID;
    }
    result->found |= more->found & further;
    return result;
}

static void print_result_json(Pool *pool, const Result *result) {
    json_t *root = json_pooled(pool, json_object());
    json_put(root, "valid?",
             result->verdict == VERDICT_UNKNOWN ? json_string("unknown")
                                                : json_boolean(result->verdict == VERDICT_VALID));
    json_of_anomalies(json_put(root, "anomaly-types", json_array()), result->found);
    json_t *examples = json_put(root, "anomalies", json_object());
    for (Anomaly anomaly = 0; anomaly < ANOMALY_COUNT; anomaly++) {
        if (!(result->found & anomaly_bit(anomaly)))
            continue;
        Text list = {.pool = pool};
        report_anomalies_json(&list, result, anomaly);
        json_put(examples, anomaly_name(anomaly), json_incref(json_of_text(pool, &list)));
    }
    ModelSet weakest = models_weakest(result->invalid);
    json_of_models(json_put(root, "not", json_array()), weakest);
    json_of_models(json_put(root, "also-not", json_array()), result->invalid & ~weakest);
    print_json(pool, root);
}

static void require_known_workload(Pool *pool, const char *name) {
    if (!name)
        raise_error(ERROR_INPUT, "elle needs --model list-append or --model rw-register");
    const char *bare = strncmp(name, "elle-", 5) != 0 ? name : name + 5;
    if (strcmp(bare, "list-append") != 0 && strcmp(bare, "rw-register") != 0)
        raise_error(ERROR_INPUT,
                    "isocheck lacks the model '%s'; it has list-append and rw-register",
                    one_line(pool, name));
}

typedef struct {
    const Settings *settings;
    CheckOptions check;
    AnomalySet further;
    unsigned plots;
    bool any_false;
    Pool *pool;
    const char *file;
} Job;

static void check_file(void *argument) {
    static const char *const answers[] = {"true", "false", "unknown"};
    Job *job = argument;
    const History *history = read_and_warn(job->pool, job->file, (ReadOptions){0});
    const Result *result = judge(job->pool, history, job->check, job->further);
    if (job->settings->json || job->settings->verbose)
        print_result_json(job->pool, result);
    else
        printf("%s \t %s\n", one_line(job->pool, job->file), answers[result->verdict]);
    if (job->settings->directory)
        write_plots(job->pool, job->settings->directory, result, &job->plots);
    job->any_false |= result->verdict == VERDICT_INVALID;
}

ExitStatus command_elle(Pool *pool, char *const *arguments) {
    Settings settings = {0};
    Usage usage = {"elle --model NAME [options] FILE...",
                   "Checks histories with the flags and output of elle-cli. Exits with 1 if one is "
                   "false.",
                   &(OptionGroup){"Options", options, &settings}, 1,
                   "elle -m list-append -c serializable history.edn"};
    Strings files = {0};
    if (!options_parse(pool, &usage, with_long_options(pool, arguments), &files))
        return STATUS_VALID;
    require_known_workload(pool, settings.workload);
    if (!files.count)
        raise_error(ERROR_INPUT, "elle needs a file");
    CheckOptions check = {parse_models(pool, settings.models, (const char *[MODEL_COUNT]){0}),
                          .search_timeout = settings.timeout / 1000, .require_proof = true};
    Job job = {&settings, check, .further = parse_families(pool, settings.anomalies)};
    bool any_error = false;
    VEC_EACH (file, files) {
        job.pool = pool_new(pool);
        job.file = *file;
        Error error;
        if (!attempt(check_file, &job, &error)) {
            fprintf(stderr, "isocheck: %s\n", error.message);
            any_error = true;
        }
        pool_free(job.pool);
    }
    return any_error ? STATUS_ERROR : job.any_false ? STATUS_INVALID : STATUS_VALID;
}
