#include "drivers/throwaway/process.h"

#include "drivers/driver.h"
#include "drivers/waiting.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static const char LOG_NAME[] = "output.log";
enum { GRACE_SECONDS = 3, LAST_WORDS_BYTES = 600 };

struct Process {
    const Folder *folder;
    const char *const *arguments;
    int stop_signal;
    int line;
    ProcessState state;
};

static _Noreturn void become_program(const Process *process) {
    const Folder *folder = process->folder;
    if (folder->user != geteuid() &&
        (setgroups(0, NULL) || setgid(folder->group) || setuid(folder->user)))
        _exit(126);
    if (chdir(folder->path))
        _exit(126);
    closefrom(0);
    if (open("/dev/null", O_RDONLY) != STDIN_FILENO ||
        open(LOG_NAME, O_WRONLY | O_CREAT | O_TRUNC, 0600) != STDOUT_FILENO ||
        dup2(STDOUT_FILENO, STDERR_FILENO) < 0)
        _exit(126);
    prctl(PR_SET_PDEATHSIG, process->stop_signal); /* in case the watchdog is killed */
    signal(process->stop_signal, SIG_DFL);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    union {
        const char *const *given;
        char *const *as_exec_wants;
    } arguments = {process->arguments};
    execv(process->arguments[0], arguments.as_exec_wants);
    dprintf(STDERR_FILENO, "cannot run %s: %s\n", process->arguments[0], strerror(errno));
    _exit(127);
}

/* Orphans are handed to the watchdog, so repeating this reaches every descendant. */
static void kill_children(void) {
    char list[4096] = "";
    int file = open("/proc/thread-self/children", O_RDONLY);
    if (file < 0)
        return;
    if (read(file, list, sizeof list - 1) > 0) {
        char *rest = list;
        for (long pid; (pid = strtol(rest, &rest, 10)) > 0 && *rest == ' ';)
            kill((pid_t)pid, SIGKILL);
    }
    close(file);
}

static void reap_descendants(void) {
    double deadline = clock_seconds() + GRACE_SECONDS;
    for (pid_t ended; (ended = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        if (ended || sleep_before(deadline, 0.002))
            continue;
        if (!sleep_before(deadline + GRACE_SECONDS, 0.01))
            return;
        kill_children();
    }
}

/* Returns PROCESS_RUNNING if the line closed first. */
static ProcessState await_end(int line, pid_t program) {
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    int endings = signalfd(-1, &child_ended, 0);
    for (;;) {
        int status;
        if (waitpid(program, &status, WNOHANG) == program)
            return status ? PROCESS_FAILED : PROCESS_SUCCEEDED;
        struct pollfd events[] = {{line, POLLIN, 0}, {endings, POLLIN, 0}};
        struct signalfd_siginfo ending;
        if (poll(events, COUNT_OF(events), 1000) > 0 &&
            (events[0].revents || read(endings, &ending, sizeof ending) < 0))
            return PROCESS_RUNNING;
    }
}

static void watch_program(int line, void *argument) {
    const Process *process = argument;
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    signal(SIGCHLD, SIG_DFL);
    pid_t program = fork();
    if (!program)
        become_program(process);
    if (program < 0)
        return;
    ProcessState state = await_end(line, program);
    if (state == PROCESS_RUNNING) {
        kill(program, process->stop_signal);
        kill(program, SIGCONT);
    }
    reap_descendants();
    send(line, &state, sizeof state, MSG_NOSIGNAL);
}

Process *process_start(Pool *pool, const Folder *folder, const char *const *arguments,
                       int stop_signal) {
    Process *process = POOL_NEW(pool, Process);
    *process = (Process){folder, arguments, stop_signal, .state = PROCESS_RUNNING};
    process->line = watchdog_start(pool, watch_program, process, folder->hold)->line;
    return process;
}

ProcessState process_wait(Process *process, double seconds) {
    if (process->state == PROCESS_RUNNING &&
        poll(&(struct pollfd){process->line, POLLIN, 0}, 1, (int)(seconds * 1000)) > 0 &&
        read(process->line, &process->state, sizeof process->state) != sizeof process->state)
        process->state = PROCESS_FAILED;
    return process->state;
}

const char *process_last_words(Pool *pool, const Folder *folder) {
    Text path = {.pool = pool};
    text_printf(&path, "%s/%s", folder->path, LOG_NAME);
    char words[LAST_WORDS_BYTES + 1] = "";
    ssize_t length = 0;
    int file = open(path.items, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (file >= 0) {
        off_t size = lseek(file, 0, SEEK_END);
        length = pread(file, words, LAST_WORDS_BYTES, GREATER(size - LAST_WORDS_BYTES, 0));
        close(file);
    }
    return length > 0 ? one_line(pool, words) : "it printed nothing";
}
