#include "checker/report/markup.h"
#include "checker/report/report.h"

/* `problem` is the element that says what went wrong, or NULL. */
static void add_case(Junit *junit, const char *file, const char *name, const char *problem,
                     const char *message, const char *details) {
    Text *out = &junit->cases;
    text_add(out, "  <testcase classname=\"");
    add_xml_text(out, pool_printable(out->pool, file));
    text_printf(out, "\" name=\"%s\">", name);
    if (problem) {
        text_printf(out, "<%s message=\"%s\">", problem, message);
        add_xml_text(out, details);
        text_printf(out, "</%s>", problem);
    }
    text_add(out, "</testcase>\n");
    junit->tests++;
}

void junit_add_result(Junit *junit, const Report *report) {
    Text details = {.pool = junit->cases.pool};
    report_text(&details, report);
    for (Model model = 0; model < MODEL_COUNT; model++) {
        if (!(report->result->options.models & model_bit(model)))
            continue;
        static const char *const problems[] = {
            [VERDICT_INVALID] = "failure", [VERDICT_UNKNOWN] = "error"};
        Verdict verdict = model_verdict(report->result, model);
        add_case(junit, report->file, report_model_name(report, model), problems[verdict],
                 verdict_name(verdict), details.items);
        junit->failures += verdict == VERDICT_INVALID;
        junit->errors += verdict == VERDICT_UNKNOWN;
    }
}

void junit_add_error(Junit *junit, const char *file, const char *message) {
    add_case(junit, file, "check", "error", "not checked", message);
    junit->errors++;
}

void junit_write(Text *out, const Junit *junit) {
    text_printf(out,
                "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite name=\"isocheck\" "
                "tests=\"%u\" failures=\"%u\" errors=\"%u\">\n%s</testsuite>\n",
                junit->tests, junit->failures, junit->errors, text_string(&junit->cases));
}
