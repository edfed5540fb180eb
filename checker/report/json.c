#include "checker/report/explain.h"
#include "checker/report/report.h"

typedef struct {
    const History *history;
    Text words;
} Writer;

static json_t *take_words(Writer *writer) {
    json_t *string = json_string(text_string(&writer->words));
    text_clear(&writer->words);
    return string;
}

static json_t *key_json(Writer *writer, uint32_t op) {
    const History *history = writer->history;
    Scalar key = atoms_scalar(&history->atoms, history->keys.items[op_at(history, op)->key].name);
    return key.kind == SCALAR_INTEGER ? json_integer(key.integer)
                                      : json_from_bytes(writer->words.pool, key.text, key.length);
}

static void put_steps(Writer *writer, json_t *parent, const Finding *finding, size_t number) {
    Cycle cycle = cycle_at(finding, number);
    json_t *steps = json_put(parent, "steps", json_array());
    for (const Step *step = cycle.steps; cycle.count--; step++) {
        json_t *object = json_push(steps, json_object());
        json_put(object, "from", json_integer(txn_name(writer->history, step->from)));
        json_put(object, "to", json_integer(txn_name(writer->history, step->to)));
        json_put(object, "edge", json_string(edge_name(step->kind)));
        if (step->from_op != NONE)
            json_put(object, "key", key_json(writer, step->from_op));
        if (step->assumed != NONE)
            json_put(
                object, "after",
                json_integer(txn_name(writer->history, txn_of_op(writer->history, step->assumed))));
        if (case_that_forces(finding, step) != NONE)
            json_put(object, "forced_by", json_integer(case_that_forces(finding, step)));
    }
}

static void put_finding(Writer *writer, json_t *object, const Finding *finding) {
    const History *history = writer->history;
    json_put(object, "type", json_string(anomaly_name(finding->anomaly)));
    json_t *names = json_put(object, "transactions", json_array());
    Indices txns = finding_txns(writer->words.pool, history, finding, false);
    VEC_EACH (txn, txns)
        json_push(names, json_integer(txn_name(history, *txn)));
    put_steps(writer, object, finding, 0);
    json_t *cases = finding->case_count ? json_put(object, "cases", json_array()) : NULL;
    for (size_t number = 1; number <= finding->case_count; number++)
        put_steps(writer, json_push(cases, json_object()), finding, number);
    if (!is_about_read(finding))
        return;
    json_put(object, "key", key_json(writer, finding->read));
    explain_finding(&writer->words, history, finding);
    json_put(object, "explanation", take_words(writer));
}

static void put_anomalies(Writer *writer, json_t *root, const Result *result) {
    json_t *types = json_put(root, "anomaly_types", json_array());
    json_t *weakest = json_put(root, "not", json_array());
    ModelSet ruled_out = models_weakest(result->invalid);
    for (Model model = 0; model < MODEL_COUNT; model++)
        if (ruled_out & model_bit(model))
            json_push(weakest, json_string(model_name(model)));
    json_t *anomalies = json_put(root, "anomalies", json_array());
    VEC_EACH (finding, result->findings.examples) {
        if (!json_array_size(types) || finding[-1].anomaly != finding->anomaly)
            json_push(types, json_string(anomaly_name(finding->anomaly)));
        put_finding(writer, json_push(anomalies, json_object()), finding);
    }
    json_t *allowed = json_put(root, "allowed", json_array());
    for (Anomaly anomaly = 0; anomaly < ANOMALY_COUNT; anomaly++)
        if (result->waived & anomaly_bit(anomaly))
            json_push(allowed, json_string(anomaly_name(anomaly)));
}

json_t *report_json(Pool *pool, const Report *report) {
    const Result *result = report->result;
    const History *history = result->history;
    json_t *root = json_pooled(pool, json_object());
    Writer writer = {history, {.pool = pool_new(pool)}};
    json_put(root, "file", json_from_bytes(pool, report->file, strlen(report->file)));
    json_put(root, "verdict", json_string(verdict_name(result->verdict)));
    json_put(root, "proved", json_boolean(result->proved));
    json_t *models = json_put(root, "models", json_object());
    for (Model model = 0; model < MODEL_COUNT; model++)
        if (result->options.models & model_bit(model))
            json_put(models, report_model_name(report, model),
                     json_string(verdict_name(model_verdict(result, model))));
    json_t *counts = json_put(root, "transactions", json_object());
    for (Outcome outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        json_put(counts, entry_type_names[ENTRY_OK + outcome],
                 json_integer(history->outcomes[outcome]));
    put_anomalies(&writer, root, result);
    json_t *warnings = json_put(root, "warnings", json_array());
    VEC_EACH (warning, history->warnings)
        json_push(warnings, json_string(*warning));
    pool_free(writer.words.pool);
    return root;
}
