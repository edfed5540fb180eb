/* A finding's folder, which holds all that a maintainer needs. */
#include "checker/plan/check.h"
#include "checker/report/explain.h"
#include "cli/files.h"
#include "cli/hunt/report.h"
#include "workloads/script/write.h"

#include <inttypes.h>
#include <unistd.h>

enum { MOST_ORDERS_SHOWN = 24, MOST_NAME_BYTES = 100 };

static const char SPEC[] = "case.spec", HISTORY[] = "history.jsonl", PAGE[] = "report.txt",
                  TEST[] = "case.test";

const char *finding_folder(Pool *pool, const HuntReport *report, size_t number) {
    const Discovery *discovery = &report->hunter.discoveries.items[number];
    return pool_printf(pool, "%s%zu-%.*s", discovery->is_doubted ? "doubted-" : "", number + 1,
                       MOST_NAME_BYTES, cause_name(pool, &discovery->cause));
}

const char *finding_title(Pool *pool, const Discovery *discovery) {
    Anomaly anomaly = 0;
    anomaly_parse(discovery->trial->anomaly, &anomaly);
    Text title = {.pool = pool};
    text_printf(&title, "%s (%s)", anomaly_name(anomaly), everyday_name(anomaly));
    const FormSet *forms = &discovery->cause.forms;
    for (size_t i = 0; i < forms->count; i++)
        text_printf(&title, "%s%s",
                    !i                     ? " with "
                    : i + 1 < forms->count ? ", "
                                           : " and ",
                    forms->items[i]->name);
    return title.items;
}

void describe_cause(Text *out, const Discovery *discovery, const char *lead) {
    const FormSet *forms = &discovery->cause.forms;
    for (size_t i = 0; i < forms->count; i++)
        if (forms->items[i]->about)
            text_printf(out, "%s%s: %s\n", lead, forms->items[i]->name,
                        one_line(out->pool, forms->items[i]->about));
}

static void add_server(Text *out, const HuntReport *report) {
    const Database *database = report->hunter.arena.database;
    text_printf(out, "Server:     %s\nIsolation:  %s, held to the model %s\nSettings:   ",
                database->version, isolation_name(database->options.isolation), report->model);
    const char *name, *gap = "";
    json_t *value;
    json_object_foreach(database->settings, name, value) {
        /* That one is ours, and says whether a pooler is in the way. */
        if (!strcmp(name, "session"))
            continue;
        text_printf(out, "%s%s = '%s'", gap, name,
                    json_is_string(value) ? json_string_value(value) : "");
        gap = ", ";
    }
    text_printf(out, "\nFound by:   isocheck %s hunt, seed %" PRId64 "\n", ISOCHECK_VERSION,
                report->seed);
}

static void add_reproduction(Text *out, const HuntReport *report, const Discovery *discovery) {
    text_printf(out, "Reproduces: in %u of %d replays\n\n", discovery->failed_replays, REPLAYS);
    if (discovery->trial->round.is_free)
        text_add(out,
                 "This is a race. The sessions were released together, and no fixed order of their "
                 "steps was found\n"
                 "that fails. The steps below stand in the order in which they were sent.\n\n");
    const char *dialect = report->hunter.arena.database->driver->dialect_name;
    text_printf(out, "To run it:  isocheck replay %s --db URL\n", SPEC);
    if (discovery->trial->playback->waited_for_prepared)
        text_add(out, "            A step waits for a prepared transaction, which isolationtester "
                      "cannot see.\n");
    else if (!strcmp(dialect, "postgres"))
        text_printf(out, "       or:  isolationtester CONNINFO < %s\n", SPEC);
    if (!strcmp(dialect, "mysql"))
        text_printf(out, "       or:  mariadb-test --database=test < %s\n", TEST);
}

static const char *session_of(const Trial *trial, uint32_t txn) {
    return trial->composition.script.sessions.items[trial->playback->txns.items[txn].session].name;
}

static void add_serial_orders(Text *out, const Discovery *discovery) {
    const Trial *trial = discovery->trial;
    const SerialComparison *serial = &discovery->serial;
    if (serial->verdict == SERIAL_UNKNOWN)
        text_printf(out, "Serial runs on the same server could not confirm it: %s\n",
                    serial->doubt);
    if (serial->verdict == SERIAL_MATCHES) {
        text_add(out, "Run one after another in the order");
        VEC_EACH (txn, serial->order)
            text_printf(out, " %s", session_of(trial, *txn));
        text_add(out, discovery->is_doubted
                          ? ", the transactions give the same results.\nSo the server is not at "
                            "fault: one of the forms does not mean what it says.\n"
                          : ", the transactions give the same results.\nThe model does not allow "
                            "that order.\n");
    }
    if (serial->verdict != SERIAL_NONE_MATCHES)
        return;
    text_add(out, "The transactions that committed were also run one after another, on the same "
                  "server and in every\n"
                  "order. None gave these results:\n\n");
    for (size_t i = 0; i < LESSER(serial->mismatches.count, MOST_ORDERS_SHOWN); i++) {
        const Mismatch *mismatch = &serial->mismatches.items[i];
        VEC_EACH (txn, mismatch->txns)
            text_printf(out, "%s%s", txn == mismatch->txns.items ? "    " : ", then ",
                        session_of(trial, *txn));
        uint32_t step =
            mismatch->turn == NONE ? NONE : trial->playback->turns.items[mismatch->turn].step;
        text_printf(out, "%s: %s gives %s\n", mismatch->txns.count == 1 ? " first" : "",
                    step == NONE ? "the end" : trial->composition.script.steps.items[step].name,
                    mismatch->difference);
    }
    if (serial->mismatches.count > MOST_ORDERS_SHOWN)
        text_printf(out, "    and %zu more\n", serial->mismatches.count - MOST_ORDERS_SHOWN);
}

static void add_dependencies(Text *out, const HuntReport *report, const Trial *trial) {
    Pool *scratch = pool_new(out->pool);
    const char *text = trial->observation.history;
    const Result *result = check_history(
        scratch,
        history_read_memory(scratch, HISTORY, text, strlen(text), (ReadOptions){.threads = 1}),
        report->check);
    text_printf(out, "\nIn terms of what each transaction read and wrote, as %s records it:\n\n",
                HISTORY);
    VEC_EACH (finding, result->findings.examples) {
        if (!strcmp(anomaly_name(finding->anomaly), trial->anomaly)) {
            report_example(out, result->history, finding);
            break;
        }
    }
    pool_free(scratch);
}

void describe_finding(Text *out, const HuntReport *report, const Discovery *discovery) {
    const Trial *trial = discovery->trial;
    text_printf(out, "%s\n", finding_title(out->pool, discovery));
    describe_cause(out, discovery, "    ");
    text_add(out, "\n");
    add_server(out, report);
    add_reproduction(out, report, discovery);
    text_add(out, "\nSet-up\n\n");
    VEC_EACH (setup, trial->composition.script.setups)
        text_printf(out, "    %s;\n", one_line(out->pool, *setup));
    text_add(out, "\nSteps, and what came back\n\n");
    write_columns(out, &trial->composition.script, trial->playback);
    text_add(out, "\nWhy no order explains it\n\n");
    add_serial_orders(out, discovery);
    add_dependencies(out, report, trial);
}

static void write_in(Pool *pool, const char *folder, const char *name, Text *contents) {
    write_whole_file(pool, pool_printf(pool, "%s/%s", folder, name), contents);
    text_clear(contents);
}

void write_finding(Pool *pool, const HuntReport *report, size_t number) {
    const Discovery *discovery = &report->hunter.discoveries.items[number];
    const Trial *trial = discovery->trial;
    const Database *database = report->hunter.arena.database;
    Pool *scratch = pool_new(pool);
    const char *folder =
        pool_printf(scratch, "%s/%s", report->out, finding_folder(scratch, report, number));
    Text heading = {.pool = scratch};
    text_printf(&heading, "# %s\n", finding_title(scratch, discovery));
    describe_cause(&heading, discovery, "# ");
    text_printf(&heading, "# At %s on %s\n\n", isolation_name(database->options.isolation),
                database->version);
    make_folders(scratch, folder);
    Text text = {.pool = scratch};
    text_add(&text, heading.items);
    write_spec(&text, &trial->composition.script, trial->playback);
    write_in(scratch, folder, SPEC, &text);
    text_add(&text, trial->observation.history);
    write_in(scratch, folder, HISTORY, &text);
    describe_finding(&text, report, discovery);
    write_in(scratch, folder, PAGE, &text);
    if (!strcmp(database->driver->dialect_name, "mysql")) {
        text_add(&text, heading.items);
        write_mariadb_test(&text, &trial->composition.script, trial->playback);
        write_in(scratch, folder, TEST, &text);
    }
    pool_free(scratch);
}

void remove_finding(Pool *pool, const char *out, const char *folder) {
    static const char *const files[] = {SPEC, HISTORY, PAGE, TEST};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        unlink(pool_printf(pool, "%s/%s/%s", out, folder, files[i]));
    rmdir(pool_printf(pool, "%s/%s", out, folder));
}
