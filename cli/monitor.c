#include "cli/monitor.h"

#include "cli/status.h"
#include "histories/base/clock.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double QUIET_SECONDS = 1, MOST_MARGIN = 400e6;
enum { TICK_NANOSECONDS = 100000000, MOST_PHASES = 16, MOST_TEXT = 4096 };

typedef struct {
    const char *name;
    double seconds, peak_bytes;
} Phase;

struct Monitor {
    pthread_t thread;
    bool running;
    double started;

    pthread_mutex_t lock; /* guards what follows */
    pthread_cond_t stopped;
    bool stopping, on_screen;
    Phase phases[MOST_PHASES], *current;
    double entered, share;
};

/* What follows `label` in a file of the kernel's, which is read into `text`; or else "". */
static char *text_after(char *text, const char *folder, const char *name, const char *label) {
    snprintf(text, MOST_TEXT, "%s/%s", folder, name);
    FILE *file = fopen(text, "re");
    text[file ? fread(text, 1, MOST_TEXT - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return strstr(text, label) ? strstr(text, label) + strlen(label) : strchr(text, '\0');
}

/* The number after `label`; infinite if there is none, as for a limit of "max". */
static double number_in(const char *folder, const char *name, const char *label) {
    char text[MOST_TEXT], *at = text_after(text, folder, name, label);
    return strspn(at, " \t0123456789") ? strtod(at, NULL) : INFINITY;
}

static double own_bytes(const char *label) {
    return 1024 * number_in("/proc/self", "status", label);
}

/* A group's limit covers all the groups below it, so each ancestor counts. Only anonymous memory is
 * held against a limit, because the kernel drops cached files before it kills. A container may see
 * its own group at the root of the mount, which the walk reaches last. */
double cgroup_room(const char *process, const char *mount, double used) {
    char text[MOST_TEXT], group[MOST_TEXT];
    bool v1 = *text_after(text, process, "cgroup", ":memory:");
    char *own = text_after(text, process, "cgroup", v1 ? ":memory:" : "0::");
    snprintf(group, MOST_TEXT, "%s/%s%s", mount, v1 ? "memory" : "", strsep(&own, "\n"));
    double room = INFINITY;
    for (size_t top = strlen(mount); strlen(group) > top; *strrchr(group, '/') = '\0') {
        double limit = number_in(group, v1 ? "memory.limit_in_bytes" : "memory.max", "");
        double held = number_in(group, "memory.stat", v1 ? "total_rss " : "anon ");
        room = fmin(room, limit - (isinf(held) ? used : held));
    }
    return room;
}

/* Linux grants more memory than it has, and kills the process that then uses it. */
static void end_if_memory_is_out(const Monitor *monitor) {
    double used = own_bytes("VmRSS:");
    double spare = 1024 * (number_in("/proc", "meminfo", "MemAvailable:") +
                           number_in("/proc", "meminfo", "SwapFree:"));
    double limit = used + fmin(spare, cgroup_room("/proc/self", "/sys/fs/cgroup", used));
    if (isinf(limit) || isinf(used) || used < limit - fmin(MOST_MARGIN, limit / 20))
        return;
    fprintf(
        stderr,
        "%sisocheck: out of memory: the check has taken %.0f MB of the %.0f MB that there are\n",
        monitor->on_screen ? "\n" : "", used / 1e6, limit / 1e6);
    _exit(STATUS_ERROR);
}

static void draw(Monitor *monitor) {
    double seconds = clock_seconds() - monitor->started;
    if (!monitor->current || seconds < QUIET_SECONDS || !isatty(STDERR_FILENO))
        return;
    fprintf(stderr, "\r\033[K%.0f s, %.0f MB: %s", seconds, own_bytes("VmRSS:") / 1e6,
            monitor->current->name);
    if (monitor->share >= 0)
        fprintf(stderr, ", %.0f%%", 100 * monitor->share);
    monitor->on_screen = true;
}

static void *watch(void *argument) {
    Monitor *monitor = argument;
    pthread_mutex_lock(&monitor->lock);
    while (!monitor->stopping) {
        struct timespec until;
        clock_gettime(CLOCK_REALTIME, &until);
        until.tv_nsec += TICK_NANOSECONDS;
        until.tv_sec += until.tv_nsec / 1000000000;
        until.tv_nsec %= 1000000000;
        if (pthread_cond_timedwait(&monitor->stopped, &monitor->lock, &until)) {
            end_if_memory_is_out(monitor);
            draw(monitor);
        }
    }
    pthread_mutex_unlock(&monitor->lock);
    return NULL;
}

static void leave_phase(Monitor *monitor) {
    double now = clock_seconds();
    if (monitor->current) {
        monitor->current->seconds += now - monitor->entered;
        monitor->current->peak_bytes = own_bytes("VmHWM:");
    }
    monitor->entered = now;
    monitor->current = NULL;
}

static void note(void *context, const char *name, double share) {
    Monitor *monitor = context;
    pthread_mutex_lock(&monitor->lock);
    monitor->share = share;
    Phase *phase = monitor->phases;
    while (phase->name && strcmp(phase->name, name) != 0 &&
           phase < monitor->phases + MOST_PHASES - 1)
        phase++;
    phase->name = name;
    if (phase != monitor->current)
        leave_phase(monitor);
    monitor->current = phase;
    pthread_mutex_unlock(&monitor->lock);
}

Monitor *monitor_start(Pool *pool) {
    Monitor *monitor =
        POOL_MAKE(pool, Monitor, .started = clock_seconds(), .lock = PTHREAD_MUTEX_INITIALIZER,
                  .stopped = PTHREAD_COND_INITIALIZER);
    monitor->running = !pthread_create(&monitor->thread, NULL, watch, monitor);
    pool_adopt(pool, monitor_stop, monitor);
    return monitor;
}

Progress monitor_progress(Monitor *monitor) {
    return (Progress){note, monitor};
}

void monitor_hush(Monitor *monitor) {
    pthread_mutex_lock(&monitor->lock);
    leave_phase(monitor);
    if (monitor->on_screen)
        fputs("\r\033[K", stderr);
    monitor->on_screen = false;
    pthread_mutex_unlock(&monitor->lock);
}

void monitor_stop(void *argument) {
    Monitor *monitor = argument;
    monitor_hush(monitor);
    pthread_mutex_lock(&monitor->lock);
    monitor->stopping = true;
    pthread_cond_signal(&monitor->stopped);
    pthread_mutex_unlock(&monitor->lock);
    if (monitor->running)
        pthread_join(monitor->thread, NULL);
    monitor->running = false;
}

void monitor_print_stats(const Monitor *monitor) {
    fprintf(stderr, "%-16s %10s %20s\n", "phase", "time", "peak memory so far");
    for (const Phase *phase = monitor->phases; phase < monitor->phases + MOST_PHASES && phase->name;
         phase++)
        fprintf(stderr, "%-16s %8.3f s %17.0f MB\n", phase->name, phase->seconds,
                phase->peak_bytes / 1e6);
}
