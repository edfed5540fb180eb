#include "checker/verify/verify.h"

#include "checker/verify/audits.h"
#include "checker/verify/calls.h"
#include "checker/verify/cycles.h"
#include "checker/verify/queries.h"
#include "checker/verify/reads.h"
#include "checker/verify/replay.h"
#include "checker/verify/unexplained.h"
#include "histories/base/error.h"
#include "histories/views/digest.h"

static Scope parse_model(const Audit *audit, const char *name) {
    static const char *const prefixes[] = {"", "strong-session-", "strong-"};
    static const char *const levels[] = {"read-uncommitted",
                                         "read-committed",
                                         "cursor-stability",
                                         "monotonic-atomic-view",
                                         "read-atomic",
                                         "causal-cerone",
                                         "consistent-view",
                                         "prefix",
                                         "parallel-snapshot-isolation",
                                         "snapshot-isolation",
                                         "repeatable-read",
                                         "serializable",
                                         "PL-CS",
                                         "PL-2L"};
    for (unsigned ordering = 0; ordering < COUNT_OF(prefixes); ordering++)
        for (unsigned level = 0; level < COUNT_OF(levels); level++)
            if (!strncmp(name, prefixes[ordering], strlen(prefixes[ordering])) &&
                !strcmp(name + strlen(prefixes[ordering]), levels[level]))
                return (Scope){1U << level, (Ordering)ordering};
    refuse_certificate(audit, "it names a model that does not exist");
}

static bool has_database_error(const History *history) {
    VEC_EACH (mark, history->marks)
        if (is_database_error(history, mark))
            return true;
    return false;
}

typedef struct {
    Audit audit;
    const json_t *certificate;
    unsigned broken[BY_REAL_TIME + 1], upheld[BY_REAL_TIME + 1];
} Job;

static Scope audit_violation(Audit *audit, const json_t *violation) {
    if (!strcmp(string_field(violation, "type"), "non-linearizable"))
        return audit_unexplained(audit, violation);
    if (json_object_get(violation, "calls"))
        return audit_incident(audit, violation);
    if (json_object_get(violation, "cycles"))
        return audit_cycles(audit, violation);
    if (json_object_get(violation, "query"))
        return audit_sure_miss(audit, violation);
    if (strcmp(string_field(violation, "type"), "database-error") != 0)
        return audit_read(audit, violation);
    REQUIRE(audit, has_database_error(audit->history), "the history records no such error");
    return (Scope){FROM_RU, NO_ORDER};
}

static void audit_evidence(Job *job) {
    Audit *audit = &job->audit;
    const json_t *item;
    audit->part = "violation";
    json_array_foreach(json_object_get(job->certificate, "violations"), audit->number, item) {
        Scope scope = audit_violation(audit, item);
        for (unsigned ordering = scope.ordering; ordering <= BY_REAL_TIME; ordering++)
            job->broken[ordering] |= scope.levels;
    }
    audit->part = "execution";
    json_array_foreach(json_object_get(job->certificate, "executions"), audit->number, item) {
        Scope scope = parse_model(audit, string_field(item, "model"));
        REQUIRE(audit, scope.levels & (FROM_SI | RR),
                "only serializable, repeatable-read and snapshot-isolation are replayed");
        REQUIRE(audit, !has_database_error(audit->history), "the history records a database-error");
        (audit->history->object_type ? replay_calls : replay)(audit, item, scope);
        for (unsigned ordering = 0; ordering <= scope.ordering; ordering++)
            job->upheld[ordering] |= scope.levels == SER  ? FROM_RU
                                     : scope.levels == RR ? RR | PL_CS | CS | RC | RU
                                                          : FROM_RU & ~(SER | RR);
    }
    audit->part = NULL;
}

static void audit_claims(void *argument) {
    Job *job = argument;
    Audit *audit = &job->audit;
    REQUIRE(audit,
            !strcmp(string_field(job->certificate, "history"), history_digest(audit->history).text),
            "it was made for another history");
    audit->per_key_time = !strcmp(string_field(job->certificate, "realtime"), "per-key");
    index_history(audit);
    audit_evidence(job);
    json_t *models = json_object_get(job->certificate, "models"), *verdict;
    REQUIRE(audit, json_object_size(models), "it claims nothing");
    const char *name;
    json_object_foreach(models, name, verdict) {
        Scope scope = parse_model(audit, name);
        bool valid = !strcmp(string_field(models, name), "valid");
        REQUIRE(audit, valid || !strcmp(string_field(models, name), "invalid"),
                "a verdict must be valid or invalid");
        REQUIRE(audit, scope.levels & (valid ? job->upheld : job->broken)[scope.ordering],
                "its evidence does not show that the history is %s under %s",
                valid ? "valid" : "invalid", name);
    }
}

const char *verify_certificate(Pool *pool, const History *history, const json_t *certificate) {
    if (strcmp(string_field(certificate, "format"), "isocheck-certificate") != 0)
        raise_error(ERROR_INPUT, "not a certificate: `format` is not \"isocheck-certificate\"");
    if (json_integer_value(json_object_get(certificate, "version")) != 1)
        raise_error(ERROR_INPUT, "this release reads certificates of version 1 only");
    Job job = {{pool_new(pool), .history = history}, .certificate = certificate};
    Error error;
    bool holds = attempt(audit_claims, &job, &error);
    pool_free(job.audit.pool);
    if (error.kind == ERROR_MEMORY)
        raise_again(&error);
    return holds ? NULL : pool_string(pool, error.message);
}
