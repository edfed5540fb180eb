/* The bytes of a file, a pipe or a buffer as plain UTF-8 or binary: gzip and zstd are unpacked,
 * UTF-16 is converted and a byte-order mark is dropped, each told from the content. Failures are
 * raised. The pool closes the source. */
#pragma once

#include "histories/base/json.h"

typedef struct Source Source;

/* "-" is standard input. */
Source *source_open(Pool *pool, const char *path);
Source *source_of_memory(Pool *pool, const char *name, const void *bytes, size_t length);

/* The name for messages, safe to print. */
const char *source_name(const Source *source);

/* Fills `buffer`; the count is short only at the end. */
size_t source_read(Source *source, char *buffer, size_t size);
/* Shows the next `size` bytes or more, fewer only at the end, without taking them. The text is
 * padded as scan.h wants it. */
const char *source_peek(Source *source, size_t size, size_t *length);

/* After the end: whether compressed data stopped short. */
bool source_was_cut(const Source *source);
void source_require_whole(const Source *source);
/* Parses the rest as one JSON document. */
json_t *source_json(Pool *pool, Source *source);
/* The share of a regular file that has been read, or -1 if the length is unknown. */
double source_progress(const Source *source);
