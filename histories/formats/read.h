/* Reads a history in any format. The result belongs to `pool`. Bad input raises an error that
 * names the place and the cause. */
#pragma once

#include "histories/formats/input/options.h"
#include "histories/model/history.h"

/* "-" is standard input. */
History *history_read(Pool *pool, const char *path, ReadOptions options);
/* `name` stands for the file in messages. */
History *history_read_memory(Pool *pool, const char *name, const void *bytes, size_t length,
                             ReadOptions options);

/* Raises, listing the formats, unless `format` names one. */
void require_known_format(Pool *pool, const char *format);
