#include "checker/report/drawing.h"
#include "checker/report/markup.h"

static const char style[] =
    "svg{color-scheme:light dark;background:Canvas;color:CanvasText;font:12px monospace;"
    "--a:#0b62b3;--b:#b3400b}"
    "@media(prefers-color-scheme:dark){svg{--a:#7cb9f2;--b:#f5a275}}"
    "text{fill:currentColor}rect,path{fill:none;stroke:currentColor}"
    ".faint{stroke-opacity:.35}.involved,.wr,.ok{stroke:var(--a);stroke-width:2}"
    ".ww{stroke-width:2}.rw,.fail{stroke:var(--b);stroke-width:2;stroke-dasharray:6 3}"
    ".process,.realtime,.info{stroke-width:2;stroke-dasharray:2 3}"
    ".primary{fill:var(--a);stroke:none}.cut{fill:var(--b);stroke:none}"
    ".solid{fill:currentColor;stroke:none}";

void open_svg(Text *out, int width, int height, const char *title) {
    text_printf(out,
                "<svg xmlns='http://www.w3.org/2000/svg' role='img' width='%d' height='%d' "
                "viewBox='0 0 %d %d'><title>%s</title><style>%s</style>\n",
                width, height, width, height, title, style);
}

void add_svg_text(Text *out, int x, int y, const char *anchor, const char *text) {
    text_printf(out, "<text x='%d' y='%d' text-anchor='%s'>", x, y, anchor);
    add_xml_text(out, text);
    text_add(out, "</text>\n");
}
