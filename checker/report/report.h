/* A result as text for people and as JSON for scripts. */
#pragma once

#include "checker/check.h"
#include "histories/base/json.h"

typedef struct {
    const Result *result;
    const char *file;
    const char *spellings[MODEL_COUNT]; /* the user's names for models, or NULL */
} Report;

static inline const char *report_model_name(const Report *report, Model model) {
    return report->spellings[model] ? report->spellings[model] : model_name(model);
}

void report_text(Text *out, const Report *report);
/* One line, without its newline. The fields of `extra`, which may be NULL, join the result. */
void report_json(Text *out, const Report *report, json_t *extra);
/* The list of examples of one anomaly, or of all for ANOMALY_COUNT. */
void report_anomalies_json(Text *out, const Result *result, Anomaly only);
/* These add the names to `array`, and return it. */
json_t *json_of_anomalies(json_t *array, AnomalySet anomalies);
json_t *json_of_models(json_t *array, ModelSet models);

/* Needs a result with executions. `*certified` receives the requested models that it covers. */
json_t *report_certificate(Pool *pool, const Result *result, ModelSet *certified);
