#include "drivers/throwaway/watchdog.h"

#include "histories/base/error.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static void dismiss(void *argument) {
    const Watchdog *watchdog = argument;
    close(watchdog->line);
    while (waitpid(watchdog->pid, NULL, 0) < 0 && errno == EINTR)
        continue;
}

/* Another watchdog's line must not stay open here, and nor must the caller's output pipes. */
static void keep_only(int one, int other) {
    int highest = GREATER(one, other);
    for (int descriptor = 0; descriptor < highest; descriptor++)
        if (descriptor != one && descriptor != other)
            close(descriptor);
    closefrom(highest + 1);
}

Watchdog *watchdog_start(Pool *pool, void (*watch)(int line, void *argument), void *argument,
                         int shared) {
    Watchdog *watchdog = POOL_NEW(pool, Watchdog);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends))
        raise_error(ERROR_SYSTEM, "cannot make a socket pair: %s", strerror(errno));
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    *watchdog = (Watchdog){fork(), ends[0]};
    if (!watchdog->pid) {
        setsid();
        prctl(PR_SET_NAME, "watchdog"); /* so that killing isocheck by name spares it */
        keep_only(ends[1], shared);
        watch(ends[1], argument);
        _exit(0);
    }
    int cause = errno;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    close(ends[1]);
    if (watchdog->pid < 0) {
        close(ends[0]);
        raise_error(ERROR_SYSTEM, "cannot start a process: %s", strerror(cause));
    }
    pool_adopt(pool, dismiss, watchdog);
    return watchdog;
}
