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

void add_xml_text(Text *out, const char *text) {
    for (; *text; text++) {
        /* XML has no way to spell U+FFFE and U+FFFF. */
        if (!strncmp(text, "\xEF\xBF\xBE", 3) || !strncmp(text, "\xEF\xBF\xBF", 3)) {
            text_add_code_point(out, 0xFFFD);
            text += 2;
        } else if (strchr("<>&\"'", *text)) {
            text_printf(out, "&#%d;", *text);
        } else {
            text_append(out, text, 1);
        }
    }
}
