#include "drivers/throwaway/family.h"

#include "drivers/waiting.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

enum { GRACE_SECONDS = 3, MOST_PROCESSES = 1 << 15 };

static size_t add_children(pid_t parent, pid_t *family, size_t count) {
    char path[64], word[16];
    snprintf(path, sizeof path, "/proc/%d/task/%d/children", (int)parent, (int)parent);
    FILE *list = fopen(path, "re");
    while (list && count < MOST_PROCESSES && fscanf(list, "%15s", word) == 1) {
        family[count] = (pid_t)strtol(word, NULL, 10);
        count += family[count] > 1;
    }
    if (list)
        fclose(list);
    return count;
}

void signal_descendants(int number) {
    static pid_t family[MOST_PROCESSES];
    size_t count = add_children(getpid(), family, 0);
    for (size_t next = 0; next < count; next++) {
        kill(family[next], number);
        count = add_children(family[next], family, count);
    }
}

void reap_descendants(void) {
    double deadline = clock_seconds() + GRACE_SECONDS;
    for (pid_t ended; (ended = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        if (ended || sleep_before(deadline, 0.002))
            continue;
        if (!sleep_before(deadline + GRACE_SECONDS, 0.01))
            return;
        signal_descendants(SIGKILL);
    }
}
