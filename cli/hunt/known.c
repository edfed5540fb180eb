/* The findings of an earlier hunt. */
#include "cli/hunt/report.h"

Strings read_known_causes(Pool *pool, const char *folder) {
    const char *path = pool_printf(pool, "%s/result.json", folder);
    json_error_t error;
    json_t *result = json_load_file(path, 0, &error);
    if (!result)
        raise_error(ERROR_INPUT, "--known needs the folder of an earlier hunt: %s%s",
                    error.line > 0 ? pool_printf(pool, "%s:%d: ", one_line(pool, path), error.line)
                                   : "",
                    one_line(pool, error.text));
    const json_t *findings = json_object_get(json_pooled(pool, result), "findings");
    if (!json_is_array(findings))
        raise_error(ERROR_INPUT,
                    "--known needs the folder of an earlier hunt: %s has no `findings`",
                    one_line(pool, path));
    Strings causes = {0};
    for (size_t i = 0; i < json_array_size(findings); i++) {
        const char *cause =
            json_string_value(json_object_get(json_array_get(findings, i), "cause"));
        if (!cause || !*cause)
            raise_error(ERROR_INPUT, "%s: finding %zu has no `cause`", one_line(pool, path), i + 1);
        VEC_PUSH(pool, causes, cause);
    }
    return causes;
}

void remove_earlier_findings(Pool *pool, const char *out) {
    static const char *const lists[] = {"findings", "doubted"};
    json_t *result = json_load_file(pool_printf(pool, "%s/result.json", out), 0, NULL);
    for (size_t list = 0; result && list < COUNT_OF(lists); list++) {
        const json_t *findings =
            json_object_get(list ? result : json_pooled(pool, result), lists[list]);
        for (size_t i = 0; i < json_array_size(findings); i++) {
            const char *name =
                json_string_value(json_object_get(json_array_get(findings, i), "folder"));
            if (name && *name && !strpbrk(name, "./"))
                remove_finding(pool, out, name);
        }
    }
}

static bool has_name(const Cause *cause, const char *name, size_t length) {
    for (size_t i = 0; i <= cause->forms.count; i++) {
        const char *own = i < cause->forms.count ? cause->forms.items[i]->name : cause->anomaly;
        if (own && strlen(own) == length && !memcmp(own, name, length))
            return true;
    }
    return false;
}

bool is_known(const HuntReport *report, const Cause *cause) {
    VEC_EACH (known, report->known) {
        const char *name = *known;
        for (size_t length; has_name(cause, name, length = strcspn(name, "+")); name += length + 1)
            if (!name[length])
                return true;
    }
    return false;
}
