/* Kills or pauses a server that isocheck started, through its watchdog. */
#include "drivers/faults/fault.h"
#include "drivers/throwaway/process.h"

static const char *give(const Fault *fault, ProcessOrder order) {
    Process *server = fault->node->server;
    if (process_command(server, order))
        return NULL;
    return pool_printf(fault->pool, "the server had ended by itself: %s",
                       process_last_words(fault->pool, process_folder(server)));
}

static const char *set_kill(Fault *fault, FaultSwitch to) {
    return give(fault, to == FAULT_START ? PROCESS_KILL : PROCESS_RESTART);
}

static const char *set_pause(Fault *fault, FaultSwitch to) {
    return give(fault, to == FAULT_START ? PROCESS_PAUSE : PROCESS_RESUME);
}

const FaultKind kill_fault = {"kill", "kill", "restart", .set = set_kill};
const FaultKind pause_fault = {"pause", "pause", "resume", .set = set_pause,
                               .outlasts_timeout = true};
