#include "checker/report/explain.h"
#include "checker/report/report.h"
#include "checker/report/sentence.h"
#include "histories/views/sent.h"

enum {
    LINE_WIDTH = 100,
    WHOLE_CYCLE_STEPS = 12,
    CYCLE_ENDS = 5,
    MOST_CASES = 24,
    MOST_SQL_BYTES = 1000,
    MODELS_IN_A_SENTENCE = 3
};

/* Adds `words` after `lead`, in lines that hang under their first word. Clears `words`. */
static void add_wrapped(Text *out, const char *lead, Text *words) {
    size_t column = strlen(lead), indent = LESSER(column, LINE_WIDTH / 2);
    text_add(out, lead);
    for (const char *word = text_string(words); *word; word += *word == ' ') {
        size_t length = 0;
        /* A list stays on one line. */
        for (int depth = 0; word[length] && (word[length] != ' ' || (depth > 0 && length < 60));
             length++)
            depth += (word[length] == '[') - (word[length] == ']');
        if (column > indent && column + 1 + length > LINE_WIDTH) {
            text_printf(out, "\n%*s", (int)indent, "");
            column = indent;
        } else if (word != words->items) {
            text_add(out, " ");
            column++;
        }
        text_append(out, word, length);
        column += length;
        word += length;
    }
    text_add(out, "\n");
    text_clear(words);
}

static void add_models(Text *out, const Report *report, ModelSet models) {
    for (Model model = 0; model < MODEL_COUNT; model++) {
        if (!(models & model_bit(model)))
            continue;
        models &= ~model_bit(model);
        text_printf(out, "%s%s", report_model_name(report, model), models ? ", " : "");
    }
}

static void add_headline(Text *out, const Report *report) {
    const Result *result = report->result;
    ModelSet models = result->options.models;
    text_add_printable(out, report->file, strlen(report->file));
    static const char *const colours[] = {"\033[1;32m", "\033[1;31m", "\033[1;33m"};
    text_printf(out, ": %s%s%s", report->in_colour ? colours[result->verdict] : "",
                verdict_name(result->verdict), report->in_colour ? "\033[0m" : "");
    if (__builtin_popcountll(models) <= MODELS_IN_A_SENTENCE) {
        text_add(out, " under ");
        add_models(out, report, result->invalid & models ? result->invalid & models : models);
    }
    const uint32_t *outcomes = result->history->outcomes;
    text_printf(out, "\n  Transactions: %u committed, %u failed, %u of unknown outcome.\n",
                outcomes[OUTCOME_OK], outcomes[OUTCOME_FAIL], outcomes[OUTCOME_INFO]);
}

static void add_anomaly_names(Text *out, AnomalySet anomalies) {
    for (Anomaly anomaly = 0; anomaly < ANOMALY_COUNT; anomaly++) {
        if (!(anomalies & anomaly_bit(anomaly)))
            continue;
        anomalies &= ~anomaly_bit(anomaly);
        text_printf(out, "%s%s", anomaly_name(anomaly), anomalies ? ", " : ".");
    }
}

static void add_summary(Text *out, const Report *report, Text *words) {
    const Result *result = report->result;
    ModelSet open = result->options.models & ~result->invalid;
    ModelSet unproved = open & ~result->proved_valid & ~result->excused;
    if (!result->history->outcomes[OUTCOME_OK] && !result->invalid) {
        text_add(out, "  Nothing committed, so the history shows nothing about isolation.\n");
        return;
    }
    if (result->invalid) {
        add_anomaly_names(words, result->found);
        add_wrapped(out, "  Found: ", words);
        add_models(words, report, weakest_ruled_out(result));
        text_add(words, ", and every stronger model.");
        add_wrapped(out, "  Ruled out: ", words);
    } else if (result->proved) {
        text_add(
            out,
            "  Proved: an order of the transactions explains every read as the model requires.\n");
    }
    if (result->waived) {
        add_anomaly_names(words, result->waived);
        text_add(words, " A model that these break is not proved.");
        add_wrapped(out, "  Found but allowed: ", words);
    }
    if (unproved) {
        add_models(words, report, models_weakest(unproved));
        text_add(words, unproved & models_at_least(model_of(LEVEL_READ_COMMITTED, ORDER_NONE))
                            ? ". No anomaly was found, but the search for an order that explains "
                              "every read ran out of time (--search-timeout)."
                            : ". No G0 was found, but some reads of a list diverge, so no order of "
                              "the appends explains them all.");
        add_wrapped(out, "  Not proved: ", words);
    }
}

const char *model_cell(const Result *result, Model model) {
    if (!(result->options.models & model_bit(model)))
        return "-";
    Verdict verdict = model_verdict(result, model);
    bool unproved = verdict == VERDICT_VALID && !(result->proved_valid & model_bit(model));
    return unproved ? "valid (unproved)" : verdict_name(verdict);
}

static void add_model_table(Text *out, const Result *result) {
    text_printf(out, "\n  %-29s%-18s%-18s%s\n", "level", "no order", "strong-session-", "strong-");
    for (Level level = 0; level < LEVEL_COUNT; level++) {
        Model bare = model_of(level, ORDER_NONE);
        if (result->options.models >> bare & ((1U << ORDER_COUNT) - 1))
            text_printf(out, "  %-29s%-18s%-18s%s\n", model_name(bare), model_cell(result, bare),
                        model_cell(result, bare + ORDER_PROCESS),
                        model_cell(result, bare + ORDER_REALTIME));
    }
}

static bool is_elided(size_t at, size_t count) {
    return count > WHOLE_CYCLE_STEPS && at >= CYCLE_ENDS && at < count - CYCLE_ENDS;
}

static void add_txns(Text *out, const History *history, const Finding *finding, Text *words) {
    Indices txns = finding_txns(words->pool, history, finding, true);
    Text lead = {.pool = words->pool};
    for (size_t i = 0; i < txns.count; i++) {
        if (is_elided(i, txns.count)) {
            text_add(out, i == CYCLE_ENDS ? "    ...\n" : "");
            continue;
        }
        text_clear(&lead);
        text_add(&lead, "    ");
        introduce_txn(&lead, history, txns.items[i]);
        text_add(&lead, ": ");
        list_ops(words, history, txns.items[i], finding);
        add_wrapped(out, lead.items, words);
    }
}

/* A row that is absent whatever the order of writes needs no case of its own. */
static bool shows_cases(const Finding *finding) {
    for (size_t number = 1; number <= finding->case_count; number++) {
        Cycle cycle = cycle_at(finding, number);
        if (!cycle.miss.query || cycle.miss.updaters || cycle.count != 1 ||
            cycle.steps->kind != EDGE_WR)
            return true;
    }
    return false;
}

/* On one line, so that it can be copied. */
static void add_sql(Text *out, const History *history, uint32_t op, const char *indent,
                    Pool *pool) {
    const char *sql = sql_of_op(pool, history, op);
    if (!sql)
        return;
    size_t shown = utf8_clip(sql, strlen(sql), MOST_SQL_BYTES);
    say(out, history, "      %s%T sent: ", indent, txn_of_op(history, op));
    text_add_printable(out, sql, shown);
    text_add(out, sql[shown] ? "...\n" : "\n");
}

static bool share_statement(Pool *pool, const History *history, uint32_t op, uint32_t other) {
    const char *sql = sql_of_op(pool, history, op), *other_sql = sql_of_op(pool, history, other);
    return txn_of_op(history, op) == txn_of_op(history, other) && sql && other_sql &&
           !strcmp(sql, other_sql);
}

static void add_steps(Text *out, const History *history, const Finding *finding, size_t number,
                      Text *words) {
    Cycle cycle = cycle_at(finding, number);
    Text lead = {.pool = words->pool};
    for (size_t i = 0; i < cycle.count; i++) {
        const Step *step = &cycle.steps[i];
        if (is_elided(i, cycle.count)) {
            if (i == CYCLE_ENDS)
                text_printf(out, "    ... %zu more steps, which --json lists\n",
                            cycle.count - (size_t)2 * CYCLE_ENDS);
            continue;
        }
        text_clear(&lead);
        say(&lead, history, "    %s%T before %T (%s): ", number ? "    " : "", step->from, step->to,
            edge_name(step->kind));
        explain_step(words, history, step);
        uint32_t reason = case_that_forces(finding, step);
        if (reason != NONE)
            say(words, history,
                shows_cases(finding) ? " See (%N)." : " No other write hides that row.",
                reason + 1);
        add_wrapped(out, lead.items, words);
        add_sql(out, history, step->from_op, number ? "    " : "", words->pool);
        add_sql(out, history, step->to_op, number ? "    " : "", words->pool);
    }
}

static void add_cases(Text *out, const History *history, const Finding *finding, Text *words) {
    Text lead = {.pool = words->pool};
    for (size_t i = 0; i < LESSER(finding->case_count, MOST_CASES); i++) {
        text_clear(&lead);
        text_printf(&lead, "    (%zu) ", i + 1);
        explain_case(words, history, &finding->cases[i]);
        add_wrapped(out, lead.items, words);
        if (finding->cases[i].cycle.miss.query)
            add_sql(out, history, finding->cases[i].cycle.miss.query, "    ", words->pool);
        else
            add_steps(out, history, finding, i + 1, words);
    }
    if (finding->case_count > MOST_CASES)
        text_printf(out, "    ... %zu more cases, which --json lists\n",
                    finding->case_count - MOST_CASES);
}

static void add_example(Text *out, const History *history, const Finding *finding, Text *words) {
    add_txns(out, history, finding, words);
    add_steps(out, history, finding, 0, words);
    if (!finding->cycle.count)
        add_cases(out, history, finding, words);
    explain_finding(words, history, finding);
    add_wrapped(out, "    ", words);
    if (is_about_read(finding)) {
        Indices ops = ops_of_faulty_read(words->pool, history, finding);
        VEC_EACH (op, ops)
            if (op == ops.items || !share_statement(words->pool, history, op[-1], *op))
                add_sql(out, history, *op, "", words->pool);
    }
    if (finding->cycle.count && shows_cases(finding)) {
        text_add(out, "    No read shows these orders, but they are forced:\n");
        add_cases(out, history, finding, words);
    }
}

static void add_findings(Text *out, const Result *result, Text *words) {
    const History *history = result->history;
    unsigned number = 0;
    VEC_EACH (finding, result->findings.examples) {
        Anomaly anomaly = finding->anomaly;
        if (!number || finding[-1].anomaly != anomaly) {
            number = 0;
            text_printf(out, "\n%s (%s)", anomaly_name(anomaly), everyday_name(anomaly));
            if (result->findings.counts[anomaly] > 1)
                text_printf(out, finding->mark ? ", %llu times" : ", in %llu reads",
                            (unsigned long long)result->findings.counts[anomaly]);
            text_printf(out, "\n  %s\n", anomaly_info[anomaly_kind(anomaly)].meaning);
        }
        text_printf(out, "\n  Example %u\n", ++number);
        add_example(out, history, finding, words);
    }
}

static void add_invariant(Text *out, const Invariant *invariant, Text *words) {
    text_printf(out, "\nInvariant of %s: %s. ", invariant->workload, invariant->rule);
    if (invariant->breach_count)
        text_printf(out, "Broken %zu time%s.\n", invariant->breach_count,
                    invariant->breach_count > 1 ? "s" : "");
    else
        text_add(out, "It held.\n");
    VEC_EACH (breach, invariant->examples) {
        text_add(words, breach->sentence);
        add_wrapped(out, "\n  ", words);
        const Finding *cause = breach_cause(breach);
        if (!cause)
            continue;
        text_printf(out, "  The cause is %s (%s), which serializable forbids:\n",
                    anomaly_name(cause->anomaly), everyday_name(cause->anomaly));
        add_example(out, breach->cause->history, cause, words);
    }
}

void report_example(Text *out, const History *history, const Finding *finding) {
    add_example(out, history, finding, &(Text){.pool = out->pool});
}

void report_summary(Text *out, const Report *report) {
    add_headline(out, report);
    add_summary(out, report, &(Text){.pool = out->pool});
}

void report_text(Text *out, const Report *report) {
    Text words = {.pool = pool_new(out->pool)};
    report_summary(out, report);
    if (__builtin_popcountll(report->result->options.models) > 1)
        add_model_table(out, report->result);
    if (report->result->invariant)
        add_invariant(out, report->result->invariant, &words);
    add_findings(out, report->result, &words);
    pool_free(words.pool);
}
