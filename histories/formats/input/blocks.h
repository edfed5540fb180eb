/* Reads a text on several threads. Each takes the next block, parses it alone, and then merges it
 * when all earlier blocks have been merged. A thread reuses one buffer, so memory does not grow
 * with the file, and pipes work as files do. */
#pragma once

#include "histories/formats/input/options.h"
#include "histories/formats/input/source.h"

typedef struct {
    void *context;
    /* Where to end a block. What follows starts the next one. */
    size_t (*find_cut)(const char *text, size_t length);
    /* State for one thread. */
    void *(*new_worker)(void *context, Pool *pool);
    /* `text` is padded as scan.h says, and is still valid during the merge. */
    void (*parse)(void *worker, const char *text, size_t length);
    void (*merge)(void *context, void *worker, const char *text, size_t length);
} BlockReader;

/* Of the errors raised, the earliest in the file is raised again. */
void read_blocks(Pool *pool, Source *source, ReadOptions options, const BlockReader *reader);
