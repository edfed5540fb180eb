#include "checker/verify/verify.h"

#include "checker/verify/audit.h"
#include "histories/base/error.h"
#include "histories/types/row.h"
#include "histories/views/digest.h"

#include <stdio.h>

void refuse_certificate(const Audit *audit, const char *format, ...) {
    char cause[400];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause, sizeof cause, format, arguments);
    va_end(arguments);
    if (audit->part)
        raise_error(ERROR_INPUT, "%s %zu: %s", audit->part, audit->number + 1, cause);
    raise_error(ERROR_INPUT, "%s", cause);
}

const char *string_field(const json_t *object, const char *field) {
    const char *string = json_string_value(json_object_get(object, field));
    return string ? string : "";
}

uint32_t named_txn(const Audit *audit, const json_t *name) {
    REQUIRE(audit, json_is_integer(name), "a transaction's name is missing, or is no integer");
    uint32_t txn = map_get(&audit->by_name, (uint64_t)json_integer_value(name));
    REQUIRE(audit, txn != NONE, "the history has no T%lld", (long long)json_integer_value(name));
    return txn;
}

uint32_t named_op(const Audit *audit, const json_t *object, const char *field) {
    const History *history = audit->history;
    const json_t *pair = json_object_get(object, field), *position = json_array_get(pair, 1);
    REQUIRE(audit, json_is_integer(position), "`%s` must be [transaction, position]", field);
    uint32_t txn = named_txn(audit, json_array_get(pair, 0));
    uint64_t offset = (uint64_t)json_integer_value(position);
    if (json_integer_value(position) < 0) {
        uint64_t number = first_query(history, txn) + ~offset;
        REQUIRE(audit,
                number < history->queries.count && history->queries.items[number].txn == txn &&
                    outcome_of(history, txn) == OUTCOME_OK,
                "`%s` names no query that committed", field);
        return QUERY_MARK | (uint32_t)number;
    }
    REQUIRE(audit, offset < end_op(history, txn) - first_op(history, txn),
            "`%s` names no operation", field);
    uint32_t op = first_op(history, txn) + (uint32_t)offset;
    REQUIRE(audit, op_at(history, op)->version != NONE, "`%s` is a read that did not commit",
            field);
    return op;
}

uint32_t foreign_state(const History *history, uint32_t read) {
    uint32_t state = op_at(history, read)->version, reader = txn_of_op(history, read);
    while (version_at(history, state)->parent != NO_PARENT && writer_of(history, state) == reader)
        state = version_at(history, state)->parent;
    return state;
}

bool is_installed(const History *history, const Op *op) {
    bool installed = is_write(op);
    while (installed && op->next != NONE)
        installed = !is_write(op = op_at(history, op->next));
    return installed;
}

bool shows(const History *history, uint32_t state, uint32_t write) {
    for (; state != NO_PARENT; state = version_at(history, state)->parent)
        if (original_of(history, state) == op_at(history, write)->version)
            return true;
    return false;
}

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

static void find_committed(Audit *audit) {
    const History *history = audit->history;
    bool *seen = POOL_ARRAY(audit->pool, bool, history->versions.count);
    VEC_EACH (op, history->ops)
        for (uint32_t at = op->version; !is_write(op) && at != NONE && !seen[at];
             at = version_at(history, at)->parent)
            seen[at] = true;
    audit->committed = POOL_ARRAY(audit->pool, bool, txn_count(history));
    for (uint32_t version = 0; version < history->versions.count; version++)
        if (seen[version] && writer_of(history, version) != NONE)
            audit->committed[writer_of(history, version)] = true;
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        *map_at(audit->pool, &audit->by_name, (uint64_t)txn_name(history, txn)) = txn;
        /* A query can see a write without showing it, and a transaction that did not commit is like
         * one that commits last. */
        if (outcome_of(history, txn) != OUTCOME_INFO || history->queries.count)
            audit->committed[txn] = outcome_of(history, txn) != OUTCOME_FAIL;
    }
}

static void chain_installed(Audit *audit) {
    const History *history = audit->history;
    audit->last_installed = pool_indices(audit->pool, history->keys.count);
    audit->installed_before = pool_indices(audit->pool, history->ops.count);
    for (uint32_t txn = 0; txn < txn_count(history); txn++) {
        for (uint32_t id = first_op(history, txn); id < end_op(history, txn); id++) {
            const Op *op = op_at(history, id);
            if (!audit->committed[txn] || !is_installed(history, op))
                continue;
            audit->installed_before[id] = audit->last_installed[op->key];
            audit->last_installed[op->key] = id;
        }
    }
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
        replay(audit, item, scope);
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
    find_committed(audit);
    chain_installed(audit);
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
