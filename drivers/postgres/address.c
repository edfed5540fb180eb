#include "drivers/postgres/address.h"

#include "drivers/driver.h"

#include <libpq-fe.h>

/* What follows the scheme, or NULL for a conninfo. */
static const char *url_body(const char *text) {
    static const char *const schemes[] = {"postgres://", "postgresql://"};
    for (size_t i = 0; i < COUNT_OF(schemes); i++)
        if (has_prefix(text, schemes[i]))
            return text + strlen(schemes[i]);
    return NULL;
}

bool postgres_is_address(const char *text) {
    return url_body(text) || text[strspn(text, " \t\nabcdefghijklmnopqrstuvwxyz_")] == '=';
}

static _Noreturn void refuse(const char *why) {
    raise_error(ERROR_INPUT,
                "--db is no valid PostgreSQL address: %s. Special characters in a password need "
                "%%-encoding in a URL, and single quotes in a conninfo",
                why);
}

/* libpq ends the user and password at the first @, unless a / comes sooner. */
static bool has_stray_at(const char *body) {
    size_t user_end = strcspn(body, "@/");
    if (body[user_end] == '@') {
        size_t query = strcspn(body, "?");
        if (query < user_end && memchr(body + query, '=', user_end - query))
            return true;
        body += user_end + 1;
    }
    return body[strcspn(body, "@?")] == '@';
}

/* libpq's complaint up to its first quotation of the input. */
static const char *without_quotations(Pool *pool, const char *message) {
    size_t end = strcspn(message, "\"");
    if (!strncmp(message + end, "\"=\"", 3))
        return "a keyword or parameter lacks its =, or has two";
    char *kept = pool_string(pool, message);
    while (end && strchr(" :\n", kept[end - 1]))
        end--;
    kept[end] = '\0';
    return one_line(pool, kept);
}

static void free_options(void *options) {
    PQconninfoFree(options);
}

static const PQconninfoOption *parse(Pool *pool, const char *text) {
    const char *body = url_body(text);
    if (body && has_stray_at(body))
        refuse("it has an @ that does not end the password");
    char *message = NULL;
    PQconninfoOption *options = PQconninfoParse(text, &message);
    if (options) {
        pool_adopt(pool, free_options, options);
        return options;
    }
    if (!message)
        raise_out_of_memory();
    pool_adopt(pool, PQfreemem, message);
    refuse(without_quotations(pool, message));
}

PostgresAddress postgres_parse_address(Pool *pool, const char *text) {
    PostgresAddress address = {0};
    Text shown = {.pool = pool};
    for (const PQconninfoOption *option = parse(pool, text); option->keyword; option++) {
        const char *name = option->keyword, *value = option->val;
        if (!value || *option->dispchar == '*')
            continue;
        if (strstr(value, "://") || strcasestr(value, "password="))
            refuse("one of its values holds a URL or a password");
        if (!strcmp(name, "port") && value[strspn(value, "0123456789, ")])
            refuse("the port is not a number");
        address.several_hosts |= !strncmp(name, "host", 4) && strchr(value, ',');
        if (!*option->dispchar && strcmp(name, "options") != 0)
            text_printf(&shown, "%s=%s ", name, value);
    }
    address.shown = shown.count ? one_line(pool, shown.items) : "libpq's default server";
    return address;
}
