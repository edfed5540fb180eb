#include "drivers/throwaway/folder.h"

#include "histories/base/error.h"

#include <errno.h>
#include <ftw.h>
#include <grp.h>
#include <limits.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/statvfs.h>
#include <unistd.h>

/* A socket's whole path has at most 107 bytes. */
enum { LONGEST_SERVER_PATH = 80 };

static const char MEMORY_FOLDER[] = "/dev/shm";
static const uint64_t ROOM_IN_MEMORY = (uint64_t)2 << 30;

typedef struct {
    Folder folder;
    FolderUse use;
} FolderRequest;

typedef struct {
    int error;
    char path[PATH_MAX + 32];
} FolderReply;

static bool suits_server(const char *path) {
    return strlen(path) <= LONGEST_SERVER_PATH && !strpbrk(path, " ,'\"\\$`\n");
}

static bool act_as(uid_t user, gid_t group) {
    if (user == geteuid())
        return true;
    return user ? !setgroups(0, NULL) && !setegid(group) && !seteuid(user) : !seteuid(user);
}

static bool owner_can_enter(const Folder *folder, const char *path) {
    uid_t self = geteuid();
    bool can = act_as(folder->user, folder->group) && !chdir(path);
    return act_as(self, getgid()) && can;
}

/* Returns an errno. */
static int make_below(const FolderRequest *request, const char *parent, FolderReply *reply) {
    char absolute[PATH_MAX];
    if (!realpath(parent, absolute))
        return errno;
    snprintf(reply->path, sizeof reply->path, "%s/isocheck-XXXXXX", absolute);
    if (request->use != FOLDER_FOR_US && !suits_server(reply->path))
        return ENAMETOOLONG;
    if (!mkdtemp(reply->path))
        return errno;
    const Folder *folder = &request->folder;
    if ((folder->user == geteuid() || !lchown(reply->path, folder->user, folder->group)) &&
        owner_can_enter(folder, reply->path))
        return 0;
    rmdir(reply->path);
    return EACCES;
}

static int remove_one(const char *path, const struct stat *status, int type, struct FTW *place) {
    (void)status, (void)type, (void)place;
    remove(path);
    return 0;
}

/* The contents go with their owner's rights, so that a link in there cannot mislead root. */
static void remove_folder(const Folder *folder, const char *path) {
    uid_t self = geteuid();
    if (act_as(folder->user, folder->group))
        nftw(path, remove_one, 16, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
    if (act_as(self, getgid()))
        rmdir(path);
}

static bool has_room(const char *path) {
    struct statvfs status;
    return !statvfs(path, &status) && (uint64_t)status.f_bavail * status.f_frsize >= ROOM_IN_MEMORY;
}

/* The watchdog makes the folder itself, so that it is never there unwatched. */
static void watch_folder(int line, void *argument) {
    const FolderRequest *request = argument;
    const char *wanted = getenv("TMPDIR");
    if (!wanted && request->use == FOLDER_FOR_BUSY_SERVER && has_room(MEMORY_FOLDER))
        wanted = MEMORY_FOLDER;
    FolderReply reply = {0};
    if (!wanted || make_below(request, wanted, &reply))
        reply.error = make_below(request, "/tmp", &reply);
    char ignored;
    if (write(line, &reply, sizeof reply) == sizeof reply)
        while (read(line, &ignored, 1) > 0)
            continue;
    if (!reply.error)
        remove_folder(&request->folder, reply.path);
}

Owner server_owner(void) {
    if (geteuid())
        return (Owner){geteuid(), getegid()};
    const struct passwd *account = getpwnam("postgres");
    if (!account)
        account = getpwnam("nobody");
    if (!account || !account->pw_uid)
        raise_error(ERROR_SYSTEM, "a server cannot run as root, and there is no user 'nobody'");
    return (Owner){account->pw_uid, account->pw_gid};
}

const Folder *folder_make(Pool *pool, FolderUse use) {
    Owner owner = use == FOLDER_FOR_US ? (Owner){geteuid(), getegid()} : server_owner();
    FolderRequest *request =
        POOL_MAKE(pool, FolderRequest, {.user = owner.user, .group = owner.group}, use);
    Folder *folder = &request->folder;
    folder->hold = watchdog_start(pool, watch_folder, request, -1)->line;
    FolderReply reply;
    if (TEMP_FAILURE_RETRY(read(folder->hold, &reply, sizeof reply)) != sizeof reply)
        reply.error = EPIPE;
    if (reply.error)
        raise_error(ERROR_SYSTEM, "cannot make a temporary folder in TMPDIR or /tmp: %s",
                    strerror(reply.error));
    folder->path = pool_string(pool, reply.path);
    return folder;
}
