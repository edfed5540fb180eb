#include "workloads/load.h"

#include "drivers/waiting.h"

bool runner_rest_until(const Runner *runner, double moment) {
    while (!runner->stopping && clock_seconds() < runner->deadline)
        if (!sleep_before(moment, TICK))
            return true;
    return false;
}

const char *node_label(const Runner *runner, const Node *node) {
    return runner->database->nodes.count > 1 ? node->name : NULL;
}
