/* While this is on, drivers cut some of their connections just after sending a request. */
#include "drivers/faults/fault.h"

static const char *set(Fault *fault, FaultSwitch to) {
    fault->database->cutting = to == FAULT_START;
    return NULL;
}

static void prepare(Fault *fault) {
    if (!fault->database->driver->has_sockets)
        raise_error(ERROR_INPUT, "this database has no connections that disconnect could cut");
}

const FaultKind disconnect_fault = {"disconnect", "disconnect", "reconnect",
                                    "all",        set,          .prepare = prepare};
