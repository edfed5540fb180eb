/* How to read a history. */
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
    ObjectOptions objects;
} ReadOptions;
