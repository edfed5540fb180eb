#include "checker/report/markup.h"

void add_dot_string(Text *out, const char *text) {
    text_add(out, "\"");
    for (; *text; text++) {
        const char *escape = *text == '"'    ? "\\\""
                             : *text == '\\' ? "\\\\"
                             : *text == '\n' ? "\\l"
                             : *text == '&'  ? "&amp;"
                                             : NULL;
        text_append(out, escape ? escape : text, escape ? strlen(escape) : 1);
    }
    text_add(out, "\"");
}
