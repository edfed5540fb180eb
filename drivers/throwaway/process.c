#include "drivers/throwaway/process.h"

#include "drivers/driver.h"
#include "drivers/throwaway/family.h"
#include "histories/base/clock.h"
#include "histories/base/error.h"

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
enum { TOOL_SECONDS = 120, LAST_WORDS_BYTES = 600 };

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

static pid_t launch(const Process *process) {
    pid_t program = fork();
    if (!program)
        become_program(process);
    return program;
}

/* `*program` is 0 while it is killed. */
static void obey(const Process *process, ProcessOrder order, pid_t *program) {
    if (order == PROCESS_RESTART) {
        *program = *program ? *program : launch(process);
        return;
    }
    /* Stopped first, no process gets to react to the death of another. */
    signal_descendants(order == PROCESS_RESUME ? SIGCONT : SIGSTOP);
    if (order == PROCESS_KILL) {
        signal_descendants(SIGKILL);
        signal_descendants(SIGKILL); /* those that were handed to us meanwhile */
        reap_descendants();
        *program = 0;
    }
}

/* Returns PROCESS_RUNNING if the line closed first. */
static ProcessState await_end(int line, const Process *process, pid_t *program) {
    sigset_t child_ended;
    sigemptyset(&child_ended);
    sigaddset(&child_ended, SIGCHLD);
    int endings = signalfd(-1, &child_ended, SFD_NONBLOCK);
    while (*program >= 0) {
        int status;
        if (*program && waitpid(*program, &status, WNOHANG) == *program)
            return status ? PROCESS_FAILED : PROCESS_SUCCEEDED;
        struct pollfd events[] = {{line, POLLIN, 0}, {endings, POLLIN, 0}};
        struct signalfd_siginfo ending;
        ProcessOrder order;
        if (poll(events, COUNT_OF(events), 1000) <= 0 ||
            read(endings, &ending, sizeof ending) > 0 || !events[0].revents)
            continue;
        if (read(line, &order, sizeof order) != sizeof order)
            return PROCESS_RUNNING;
        obey(process, order, program);
        send(line, &(ProcessState){PROCESS_RUNNING}, sizeof(ProcessState), MSG_NOSIGNAL);
    }
    return PROCESS_FAILED;
}

static void watch_program(int line, void *argument) {
    const Process *process = argument;
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    signal(SIGCHLD, SIG_DFL);
    pid_t program = launch(process);
    ProcessState state = await_end(line, process, &program);
    if (state == PROCESS_RUNNING && program > 0)
        kill(program, process->stop_signal);
    signal_descendants(SIGCONT);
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

void process_run(Pool *pool, const Folder *folder, const char *const *arguments) {
    Process *tool = process_start(pool, folder, arguments, SIGTERM);
    double deadline = clock_seconds() + TOOL_SECONDS;
    while (process_wait(tool, 1) == PROCESS_RUNNING && clock_seconds() < deadline)
        continue;
    if (process_wait(tool, 0) != PROCESS_SUCCEEDED)
        raise_error(ERROR_SYSTEM, "%s failed: %s", strrchr(arguments[0], '/') + 1,
                    process_last_words(pool, folder));
}

bool process_command(Process *process, ProcessOrder order) {
    if (process->state == PROCESS_RUNNING &&
        (send(process->line, &order, sizeof order, MSG_NOSIGNAL) < 0 ||
         TEMP_FAILURE_RETRY(read(process->line, &process->state, sizeof process->state)) !=
             sizeof process->state))
        process->state = PROCESS_FAILED;
    return process->state == PROCESS_RUNNING;
}

const Folder *process_folder(const Process *process) {
    return process->folder;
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
