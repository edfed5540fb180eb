/* Keeps printable text from being read as markup. */
#pragma once

#include "histories/base/text.h"

/* In double quotes. */
void add_dot_string(Text *out, const char *text);
