/* A private temporary folder that is removed when its pool is freed, or when isocheck dies. */
#pragma once

#include "drivers/throwaway/watchdog.h"

typedef enum {
    FOLDER_FOR_US,
    /* Its path suits a Unix socket. Servers refuse to run as root, so then an unprivileged user
     * owns it. */
    FOLDER_FOR_SERVER,
    /* The same, but in memory if there is room and TMPDIR is not set. InnoDB waits for the disk at
     * every CREATE and DROP, whatever its settings. */
    FOLDER_FOR_BUSY_SERVER
} FolderUse;

typedef struct {
    const char *path;
    uid_t user;
    gid_t group;
    int hold; /* the folder stays while any process has this descriptor open */
    const char *user_namespace, *network_namespace; /* paths of those its programs enter, or NULL */
} Folder;

typedef struct {
    uid_t user;
    gid_t group;
} Owner;

/* Who runs throwaway servers: we do, unless we are root. Raises. */
Owner server_owner(void);

/* Below TMPDIR, or /tmp if that does not suit. Raises. */
const Folder *folder_make(Pool *pool, FolderUse use);
