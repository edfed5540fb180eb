#include "checker/verify/verify.h"
#include "cli/commands.h"
#include "drivers/driver.h"
#include "histories/base/error.h"
#include "histories/source.h"

static const Option options[] = {FORMAT_OPTION(0), {0}};

ExitStatus command_verify(Pool *pool, char *const *arguments) {
    const char *format = NULL;
    Usage usage = {"verify [options] HISTORY CERTIFICATE",
                   "Confirms what `check --certificate` claimed, by replay and direct look-up and "
                   "without the\n"
                   "checker. Exits with 0 if the certificate holds, and with 1 if not.",
                   &(OptionGroup){"Options", options, &format}, 1, "verify history.edn proof.json"};
    Strings files = {0};
    if (!options_parse(pool, &usage, arguments, &files))
        return STATUS_VALID;
    if (files.count != 2)
        raise_error(ERROR_INPUT, "verify needs two files, a history and its certificate");
    json_t *certificate = source_json(pool, source_open(pool, files.items[1]));
    const History *history = read_and_warn(pool, files.items[0], (ReadOptions){.format = format});
    const char *refusal = verify_certificate(pool, history, certificate);
    if (refusal) {
        printf("The certificate does not hold: %s.\n", refusal);
        return STATUS_INVALID;
    }
    printf("The certificate holds. %s is:\n", one_line(pool, files.items[0]));
    const char *scope = json_string_value(json_object_get(certificate, "realtime"));
    bool per_key = scope && !strcmp(scope, "per-key");
    const char *model;
    json_t *verdict;
    json_object_foreach(json_object_get(certificate, "models"), model, verdict)
        printf("  %s under %s%s\n", json_string_value(verdict), model,
               per_key ? ", with real time per key" : "");
    return STATUS_VALID;
}
