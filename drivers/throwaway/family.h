/* A watchdog's descendants. Orphans are handed to it, so none escapes. */
#pragma once

/* Each process gets the signal before its children are listed, so after SIGSTOP none is missed. */
void signal_descendants(int number);
/* Waits until all have ended, and kills those that take more than some seconds. */
void reap_descendants(void);
