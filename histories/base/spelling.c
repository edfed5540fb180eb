#include "histories/base/spelling.h"

#include <ctype.h>

enum { LONGEST = 63 };

static size_t edit_distance(const char *a, size_t length, const char *b) {
    size_t row[LONGEST + 1];
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *b; b++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced =
                diagonal + (tolower((unsigned char)a[i - 1]) != tolower((unsigned char)*b));
            diagonal = row[i];
            row[i] = LESSER(replaced, LESSER(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

void spelling_consider(Spelling *spelling, const char *name) {
    size_t length = strcspn(spelling->typed, "=");
    if (!name || length > LONGEST)
        return;
    size_t distance = edit_distance(spelling->typed, length, name);
    if (distance <= (length + 3) / 4 && (!spelling->nearest || distance < spelling->distance))
        *spelling = (Spelling){spelling->typed, name, distance};
}

const char *spelling_hint(Pool *pool, const Spelling *spelling, const char *prefix) {
    return spelling->nearest ? pool_printf(pool, " (did you mean %s%s?)", prefix, spelling->nearest)
                             : "";
}
