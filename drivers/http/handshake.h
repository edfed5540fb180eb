/* Tries an adapter before the load, so that its author hears in plain words what is wrong with it.
 * It tests the protocol and no isolation. */
#pragma once

#include "drivers/http/client.h"

/* Both raise. The handshake leaves the store empty. */
void http_set_up(HttpConnection *connection);
void http_handshake(HttpConnection *connection);
