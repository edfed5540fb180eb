/* POSTs over one kept-alive connection, each sent at most once.
 *
 * When a reused connection dies, libcurl sends the request again by itself, which would apply a
 * transaction twice. It calls back before each attempt, so the second is stopped there. */
#pragma once

#include "drivers/driver.h"

#include <curl/curl.h>

typedef struct {
    Connection base;
    CURL *handle;
    struct curl_slist *headers;
    int attempts;
    bool cuts, too_long;
    Text body;
    char cause[CURL_ERROR_SIZE];
} HttpConnection;

typedef enum {
    POST_NOT_SENT,
    POST_UNANSWERED, /* or not with status 200 */
    POST_ANSWERED
} PostOutcome;

/* The URL without credentials or query. Raises if it is malformed. */
const char *http_shown_address(Pool *pool, const char *url);

/* Connects only when it first posts. Raises. */
HttpConnection *http_connect(Pool *pool, Database *database, const Node *node);

/* Sets the connection's error unless it was answered. The answer is in `body`. */
PostOutcome http_post(HttpConnection *connection, Pool *pool, const char *path,
                      const json_t *request);
