/* Checks the file that it is given, or else a write skew that it builds in memory. */
#include <isocheck.h>
#include <stdio.h>

static const IsocheckResult *check_write_skew(void) {
    IsocheckHistory *history = isocheck_history_new();
    const int64_t off_duty = 1;
    for (int64_t doctor = 0; doctor < 2; doctor++) {
        IsocheckOp ops[] = {{ISOCHECK_READ, 1 - doctor, NULL, 0},
                            {ISOCHECK_WRITE, doctor, &off_duty, 1}};
        isocheck_history_add(history, ISOCHECK_OK, doctor, ops, 2);
    }
    const IsocheckResult *result = isocheck_check(history, "serializable", 10);
    isocheck_history_free(history);
    return result;
}

int main(int count, char **arguments) {
    const IsocheckResult *result =
        count > 1 ? isocheck_check_file(arguments[1], "serializable", 10) : check_write_skew();
    if (result->verdict == ISOCHECK_ERROR)
        fprintf(stderr, "%s\n", result->text);
    for (size_t i = 0; i < result->anomaly_count; i++)
        printf("%s\n%s", result->anomalies[i].type, result->anomalies[i].explanation);
    int status = (int)result->verdict;
    isocheck_result_free(result);
    return status;
}
