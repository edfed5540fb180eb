/* A program that runs in a throwaway folder, as the folder's owner. It is stopped, with all that
 * it started, when its pool is freed or isocheck dies, and the folder is removed only after that.
 */
#pragma once

#include "drivers/throwaway/folder.h"

typedef struct Process Process;

/* `arguments` start with the program's path and end with NULL. To stop it, it is sent
 * `stop_signal`, and some seconds later SIGKILL. Raises. */
Process *process_start(Pool *pool, const Folder *folder, const char *const *arguments,
                       int stop_signal);

typedef enum { PROCESS_RUNNING, PROCESS_SUCCEEDED, PROCESS_FAILED } ProcessState;

/* Waits up to `seconds` for it to end. */
ProcessState process_wait(Process *process, double seconds);

/* The end of what the folder's latest program printed, as one line. */
const char *process_last_words(Pool *pool, const Folder *folder);
