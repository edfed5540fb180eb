#include "drivers/sql_http/names.h"

#include <ctype.h>

/* The others go with their table. */
static const char *const DROPPED[] = {"TABLE", "VIEW", "SEQUENCE", "FUNCTION", "PROCEDURE", "TYPE"};
static const char KINDS[] = "TABLE VIEW SEQUENCE FUNCTION PROCEDURE TYPE INDEX TRIGGER",
                  NOISE[] = "IF NOT EXISTS CONCURRENTLY ONLY INTO FROM TABLE OR IGNORE REPLACE "
                            "ABORT FAIL ROLLBACK LOW_PRIORITY";

static SqlToken unquoted(const SqlSyntax *syntax, SqlToken token) {
    const char *marks = syntax->backslashes ? "`" : "\"`[";
    return token.length > 2 && strchr(marks, *token.start)
               ? (SqlToken){token.start + 1, token.length - 2}
               : token;
}

static OwnName *find(const OwnNames *names, SqlToken word) {
    return VEC_FIND(own, names->all, same_word(word, (SqlToken){own->name, strlen(own->name)}));
}

/* What a statement is about. `rest` stands before its first name, or is NULL. */
typedef struct {
    SqlToken verb, kind;
    const char *rest;
} Subject;

static Subject subject_of(const SqlSyntax *syntax, const char *sql) {
    Subject subject = {.verb = sql_token(syntax, &sql)};
    if (token_is(subject.verb, "CREATE DROP ALTER")) {
        do
            subject.kind = sql_token(syntax, &sql);
        while (subject.kind.length && !token_is(subject.kind, KINDS) &&
               !token_is(subject.kind, "( ON AS"));
        subject.rest = token_is(subject.kind, KINDS) ? sql : NULL;
    } else if (token_is(subject.verb, "INSERT UPDATE DELETE MERGE REPLACE TRUNCATE")) {
        subject.rest = sql;
    }
    return subject;
}

/* Of length 0 past the last. Only DROP and TRUNCATE take a list. */
static SqlToken next_name(const SqlSyntax *syntax, Subject *subject) {
    SqlToken name = {0}, after;
    if (!subject->rest)
        return name;
    do
        name = sql_token(syntax, &subject->rest);
    while (token_is(name, NOISE));
    while (token_is(after = sql_token(syntax, &subject->rest), "."))
        name = sql_token(syntax, &subject->rest);
    if (!token_is(after, ",") || !token_is(subject->verb, "DROP TRUNCATE"))
        subject->rest = NULL;
    return token_is(name, "ON (") ? (SqlToken){0} : unquoted(syntax, name);
}

static void learn(OwnNames *names, Subject subject) {
    for (SqlToken name; (name = next_name(names->syntax, &subject)).length;) {
        OwnName *own = find(names, name);
        if (!own) {
            char *lower = pool_printf(names->pool, "%.*s", (int)name.length, name.start);
            for (char *at = lower; *at; at++)
                *at = (char)tolower((unsigned char)*at);
            VEC_PUSH(names->pool, names->all, (OwnName){.name = lower});
            own = &VEC_LAST(names->all);
        }
        for (size_t i = 0; i < COUNT_OF(DROPPED) && token_is(subject.verb, "CREATE"); i++)
            if (token_is(subject.kind, DROPPED[i]))
                own->kind = DROPPED[i];
    }
}

const char *names_apply(Pool *pool, OwnNames *names, const char *sql) {
    Subject subject = subject_of(names->syntax, sql);
    learn(names, subject);
    /* To rename a table is to create another. */
    for (const char *rest = sql; token_is(subject.verb, "ALTER") && *rest;)
        if (token_is(sql_token(names->syntax, &rest), "RENAME") &&
            token_is(sql_token(names->syntax, &rest), "TO"))
            learn(names, (Subject){{"CREATE", strlen("CREATE")}, subject.kind, rest});
    /* A routine's body may be a string. */
    bool has_body = token_is(subject.kind, "FUNCTION PROCEDURE") || token_is(subject.verb, "DO");
    Text out = {.pool = pool};
    for (const char *rest = sql;;) {
        SqlToken word =
            has_body ? any_word(&rest) : unquoted(names->syntax, sql_token(names->syntax, &rest));
        const OwnName *own = find(names, word);
        if (!word.length) {
            text_add(&out, sql);
            return out.items;
        }
        if (own) {
            text_printf(&out, "%.*s%s%s", (int)(word.start - sql), sql, names->prefix, own->name);
            sql = word.start + word.length;
        }
    }
}

void names_note_done(OwnNames *names, const char *sql) {
    Subject subject = subject_of(names->syntax, sql);
    for (SqlToken name;
         token_is(subject.verb, "DROP") && (name = next_name(names->syntax, &subject)).length;) {
        OwnName *own = find(names, name);
        if (own && own->kind && token_is(subject.kind, own->kind))
            own->kind = NULL;
    }
}

const char *names_strip(Pool *pool, const OwnNames *names, const char *message) {
    Text out = {.pool = pool};
    for (const char *at; (at = strstr(message, names->prefix));
         message = at + strlen(names->prefix))
        text_append(&out, message, (size_t)(at - message));
    text_add(&out, message);
    return text_string(&out);
}
