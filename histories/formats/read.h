/* Reads a history in any format. The result belongs to `pool`. Bad input raises an error that
 * names the place and the cause. */
#pragma once

#include "histories/base/progress.h"
#include "histories/model/history.h"

typedef struct {
    const char *format; /* NULL tells it from the content */
    unsigned threads;   /* 0 for all cores */
    size_t block_bytes; /* what a thread takes at a time; 0 for the default */
    bool portable;      /* scan without vector instructions */
    Progress progress;
    bool by_time; /* entries happened in the order of their `time`, and not of their lines */
} ReadOptions;

/* "-" is standard input. */
History *history_read(Pool *pool, const char *path, ReadOptions options);
/* `name` stands for the file in messages. */
History *history_read_memory(Pool *pool, const char *name, const void *bytes, size_t length,
                             ReadOptions options);

/* Raises, listing the formats, unless `format` names one. */
void require_known_format(Pool *pool, const char *format);
