#include "drivers/faults/commands.h"

#include "drivers/throwaway/watchdog.h"
#include "drivers/waiting.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

enum { COMMAND_SECONDS = 120, NO_STATUS = -1 };

struct FaultCommands {
    const char *start, *stop;
    int line;
    char fault[64];
};

static _Noreturn void become_shell(const char *command) {
    setpgid(0, 0);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    signal(SIGPIPE, SIG_DFL);
    close(STDIN_FILENO);
    if (open("/dev/null", O_RDONLY) == STDIN_FILENO && dup2(STDERR_FILENO, STDOUT_FILENO) >= 0)
        execl("/bin/sh", "sh", "-c", command, (char *)NULL);
    _exit(127);
}

static int run_shell(const char *command) {
    pid_t shell = fork();
    if (!shell)
        become_shell(command);
    int status = NO_STATUS;
    for (double deadline = clock_seconds() + COMMAND_SECONDS;
         shell > 0 && !waitpid(shell, &status, WNOHANG);)
        if (!sleep_before(deadline, 0.002))
            kill(-shell, SIGKILL);
    return status;
}

static void serve_commands(int line, void *argument) {
    const FaultCommands *commands = argument;
    signal(SIGCHLD, SIG_DFL);
    bool started = false;
    for (bool start; read(line, &start, sizeof start) > 0;) {
        started = start;
        int status = run_shell(start ? commands->start : commands->stop);
        send(line, &status, sizeof status, MSG_NOSIGNAL);
    }
    if (started)
        run_shell(commands->stop);
}

FaultCommands *fault_commands_new(Pool *pool, const char *start, const char *stop) {
    FaultCommands *commands = POOL_NEW(pool, FaultCommands);
    *commands = (FaultCommands){start, .stop = stop};
    commands->line = watchdog_start(pool, serve_commands, commands, STDERR_FILENO)->line;
    return commands;
}

const char *fault_command_run(FaultCommands *commands, bool start) {
    int status = NO_STATUS;
    if (send(commands->line, &start, sizeof start, MSG_NOSIGNAL) < 0 ||
        TEMP_FAILURE_RETRY(read(commands->line, &status, sizeof status)) < 0 || status == NO_STATUS)
        return "the command could not be run";
    snprintf(commands->fault, sizeof commands->fault,
             WIFEXITED(status) ? "the command exited with %d"
                               : "the command was ended by signal %d",
             WIFEXITED(status) ? WEXITSTATUS(status) : WTERMSIG(status));
    return status ? commands->fault : NULL;
}
