/* The options in a URL's query, as in postgres:local?standbys=1&work_mem=8MB.
 *
 * libcurl's parser cannot do this job, as it refuses much that --db takes: a scheme without slashes
 * (sim:2pl, sqlite:, postgres:local), several hosts (postgres://a:1,b:2/db), a socket in place of a
 * host (mysql://user@/db?socket=/tmp/s), and a password with a bare @ or #. */
#pragma once

#include "histories/base/text.h"

typedef struct {
    const char *name, *value;
} UrlOption;

typedef VEC(UrlOption) UrlOptions;

/* Whether `url` is `base`, with or without a query. */
bool url_is(const char *url, const char *base);

/* Raises unless each is NAME=VALUE with a plain name. The message quotes no value. */
UrlOptions url_options(Pool *pool, const char *url);

/* The byte that a %XX at `text` stands for, or -1. */
int url_escape_at(const char *text);
/* Undoes %-encoding. */
char *url_decode(Pool *pool, const char *text, size_t length);

/* Raises unless the value is a number in the range. */
double url_number(UrlOption option, double least, double most);
int64_t url_integer(UrlOption option, int64_t least, int64_t most);
