/* What follows --db. Nothing connects. */
#include "drivers/postgres/address.h"
#include "drivers/sim/engine.h"
#include "drivers/url.h"
#include "tests/fuzz/fuzz.h"

#ifdef ISOCHECK_MARIADB
#include "drivers/mariadb/wire.h"
#endif

void fuzz(Pool *pool, const char *bytes, size_t length) {
    const char *url = pool_printf(pool, "%.*s", (int)length, bytes);
    if (!strncmp(url, "sim:", strlen("sim:")))
        engine_new(pool, url, 0);
    else if (postgres_is_address(url))
        postgres_parse_address(pool, url);
#ifdef ISOCHECK_MARIADB
    else if (!strncmp(url, "mysql://", strlen("mysql://")))
        maria_parse_address(pool, url);
#endif
    else
        url_options(pool, url);
}
