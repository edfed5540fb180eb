/* Keeps printable text from being read as markup. */
#pragma once

#include "histories/base/text.h"

/* In double quotes. */
void add_dot_string(Text *out, const char *text);
/* For HTML and XML, in content or in a quoted attribute. */
void add_xml_text(Text *out, const char *text);
