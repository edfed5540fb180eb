/* What a reader of one format offers. read.c lists the formats. */
#pragma once

#include "histories/formats/input/source.h"
#include "histories/formats/read.h"
#include "histories/model/builder.h"

typedef struct {
    const char *name;
    /* Whether a file that starts with `head`, which is padded as scan.h says, is in this format. */
    bool (*recognizes)(const char *head, size_t length);
    void (*read)(Builder *builder, Source *source, ReadOptions options);
    void (*read_folder)(Builder *builder, const char *path); /* or NULL */
} Format;

extern const Format edn_format, json_format, plume_format, cobra_format, dbcop_bincode_format,
    dbcop_json_format;
