#include "drivers/throwaway/keeper.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

typedef struct {
    KeeperRequest request;
    KeeperReply reply;
    int hub; /* the namespace of the bridge */
} Keeper;

/* Returns `done`, and notes errno as the failure otherwise. */
static bool step(Keeper *keeper, bool done, const char *otherwise) {
    if (!done)
        snprintf(keeper->reply.failure, sizeof keeper->reply.failure, "%s (%s)", otherwise,
                 strerror(errno));
    return done;
}

/* A program that is not root loses its capabilities at exec, unless they are ambient. This one
 * counts only inside our user namespace. */
static bool hand_down_network_rights(void) {
    struct __user_cap_header_struct header = {_LINUX_CAPABILITY_VERSION_3, 0};
    struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3] = {0};
    if (syscall(SYS_capget, &header, sets))
        return false;
    sets[0].inheritable |= 1U << CAP_NET_ADMIN;
    return !syscall(SYS_capset, &header, sets) &&
           !prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_NET_ADMIN, 0, 0);
}

static int new_script(void) {
    return memfd_create("script", MFD_CLOEXEC);
}

/* Runs `program option -` in the namespace, on the script, which it closes. */
static bool run_script(Keeper *keeper, int namespace, const char *program, const char *option,
                       int script) {
    int output = new_script(), status = -1;
    pid_t tool = fork();
    if (!tool) {
        if (!setns(namespace, CLONE_NEWNET) && !lseek(script, 0, SEEK_SET) &&
            dup2(script, STDIN_FILENO) >= 0 && dup2(output, STDOUT_FILENO) >= 0 &&
            dup2(output, STDERR_FILENO) >= 0)
            execl(program, program, option, "-", (char *)NULL);
        dprintf(output, "%s", strerror(errno));
        _exit(127);
    }
    if (tool < 0 || waitpid(tool, &status, 0) < 0 || status) {
        char words[200] = "";
        bool spoke = pread(output, words, sizeof words - 1, 0) > 0;
        snprintf(keeper->reply.failure, sizeof keeper->reply.failure, "%s failed: %s",
                 strrchr(program, '/') + 1, spoke ? words : "it printed nothing");
    }
    close(script);
    close(output);
    return !status;
}

/* The descriptor is left open across exec, so that ip can name the namespace by it. */
static bool make_namespace(Keeper *keeper, int *namespace) {
    return step(keeper,
                !unshare(CLONE_NEWNET) && (*namespace = open("/proc/self/ns/net", O_RDONLY)) >= 0,
                "the kernel refuses a network namespace");
}

static bool wire_hub(Keeper *keeper) {
    int script = new_script();
    dprintf(script, "link add hub up type bridge\n");
    for (size_t node = 0; node < keeper->request.nodes; node++)
        dprintf(script,
                "link add port%zu up master hub type veth peer name eth0 netns /proc/self/fd/%d\n",
                node, keeper->reply.namespaces[node]);
    return run_script(keeper, keeper->hub, keeper->request.ip, "-batch", script);
}

static bool wire_node(Keeper *keeper, size_t node) {
    int script = new_script();
    dprintf(script, "address add " SUBNET_PREFIX "%zu/24 dev eth0\n", node + 1);
    dprintf(script, "link set eth0 up\nlink set lo up\n");
    return run_script(keeper, keeper->reply.namespaces[node], keeper->request.ip, "-batch", script);
}

static bool build(Keeper *keeper) {
    bool done =
        make_namespace(keeper, &keeper->hub) &&
        step(keeper, hand_down_network_rights(), "the kernel gives no rights in a user namespace");
    for (size_t node = 0; done && node < keeper->request.nodes; node++)
        done = make_namespace(keeper, &keeper->reply.namespaces[node]);
    done = done && wire_hub(keeper);
    for (size_t node = 0; done && node < keeper->request.nodes; node++)
        done = wire_node(keeper, node);
    return done;
}

/* nft applies a script as one transaction. The bridge drops the packets, so that a sender gets no
 * error. ARP passes, or else a cut in one direction would soon close the other too. */
static void apply(Keeper *keeper, const Cuts *cuts) {
    int script = new_script();
    dprintf(script, "add table bridge cuts\n"
                    "add chain bridge cuts links { type filter hook forward priority 0; }\n"
                    "flush chain bridge cuts links\n"
                    "add rule bridge cuts links ether type arp accept\n");
    for (size_t from = 0; from < keeper->request.nodes; from++)
        for (size_t to = 0; to < keeper->request.nodes; to++)
            if (cuts->drops[from] >> to & 1)
                dprintf(script, "add rule bridge cuts links iifname port%zu oifname port%zu drop\n",
                        from, to);
    run_script(keeper, keeper->hub, keeper->request.nft, "-f", script);
}

/* Without the standard descriptors, our own would take their numbers, and a tool's would replace
 * them. */
static void fill_standard_descriptors(void) {
    for (int descriptor = 0; descriptor >= 0 && descriptor < STDERR_FILENO;)
        descriptor = open("/dev/null", O_RDWR);
}

void keep_network(int line, void *argument) {
    Keeper keeper = {.request = *(const KeeperRequest *)argument};
    signal(SIGCHLD, SIG_DFL);
    fill_standard_descriptors();
    bool is_private = step(&keeper, !unshare(CLONE_NEWUSER), "the kernel forbids user namespaces");
    bool is_built = false;
    Cuts cuts;
    while (send(line, &keeper.reply, sizeof keeper.reply, MSG_NOSIGNAL) > 0 && is_private &&
           read(line, &cuts, sizeof cuts) == sizeof cuts) {
        *keeper.reply.failure = '\0';
        is_built = is_built || build(&keeper);
        if (is_built)
            apply(&keeper, &cuts);
    }
}
