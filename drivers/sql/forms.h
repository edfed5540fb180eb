/* The ways to say an operation in SQL, and all else that a test may vary. They are data: one file
 * for each dialect in drivers/sql/forms, and a user's own. docs/forms.md describes the format.
 *
 * Every table has the columns k, the key; sk, a copy of it; and val, the value. */
#pragma once

#include "drivers/sql/forms/form.h"
#include "histories/base/template.h"
#include "histories/formats/input/source.h"

/* As the options give them. */
typedef struct {
    Strings files;
    const char *only, *skip;   /* names or shell patterns, separated by commas; or NULL */
    const char *text, *append; /* what the engine takes in place of the dialect's, or NULL */
} FormChoice;

/* The built-in forms of the dialect, and those of the files. One with a name that is taken replaces
 * the earlier. Raises for a bad file, and for a name in `only` or `skip` that matches no form. */
Forms forms_load(Pool *pool, const char *dialect, const FormChoice *choice);
/* The same for files that are open, with no choice to check. */
Forms forms_load_from(Pool *pool, const char *dialect, Source *const *sources, size_t count);

/* Whether one of the patterns matches, as `only` and `skip` give them. */
bool form_is_named(const char *patterns, const Form *form);
/* Whether `only` names a form of the kind. */
bool forms_are_limited(const Forms *forms, const FormChoice *choice, FormKind kind);
/* `only` limits just the kinds of which it names a form. */
bool form_is_chosen(const Forms *forms, const FormChoice *choice, const Form *form);
