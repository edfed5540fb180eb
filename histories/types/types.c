#include "histories/types/types.h"

#include "histories/types/objects/objects.h"
#include "histories/types/row.h"

#include <errno.h>

/* A key that was only ever read as nil may as well be a register. */
const DataType *const data_types[KEY_KIND_COUNT] = {
    [KEY_UNUSED] = &register_type, [KEY_LIST] = &list_type, [KEY_REGISTER] = &register_type};

/* An integer, or else a keyword or a string. */
static Atom atom_of_option(Atoms *atoms, const char *text) {
    char *end;
    errno = 0;
    int64_t integer = strtoll(text, &end, 10);
    size_t length = strlen(text), quoted = length > 1 && *text == '"' && text[length - 1] == '"';
    return !strcmp(text, "nil") || !strcmp(text, "null")
               ? ATOM_NIL
               : atoms_intern(atoms,
                              end > text && !*end && !errno ? scalar_integer(integer)
                              : *text == ':'
                                  ? scalar_text(SCALAR_KEYWORD, text + 1, length - 1)
                                  : scalar_text(SCALAR_STRING, text + quoted, length - 2 * quoted));
}

static void set_initial_values(Builder *builder) {
    History *history = builder->history;
    const char *text = history->object_options.initial;
    Atom value = text ? atom_of_option(&history->atoms, text) : ATOM_NIL;
    for (uint32_t key = 0; value != ATOM_NIL && key < history->keys.count; key++)
        if (!keeps_writes(history, key) &&
            history->keys.items[key].initial == history->keys.items[key].absent)
            builder_set_initial(builder, key, value);
}

History *finish_history(Builder *builder) {
    History *history = builder->history;
    finish_calls(builder);
    set_initial_values(builder);
    VEC_RESERVE(history->pool, history->txns, 1);
    history->txns.items[history->txns.count] = (Txn){.first_op = (uint32_t)history->ops.count};
    finish_rows(builder);
    pool_free(builder->scratch);
    return history;
}
