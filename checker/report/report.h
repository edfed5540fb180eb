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
json_t *report_json(Pool *pool, const Report *report);

/* Needs a result with executions. `*certified` receives the requested models that it covers. */
json_t *report_certificate(Pool *pool, const Result *result, ModelSet *certified);
