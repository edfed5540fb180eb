#include "histories/formats/export.h"

static void flush(Export *export) {
    export->flush(export->context, text_string(&export->text), export->text.count);
    text_clear(&export->text);
}

void export_flush_if_full(Export *export) {
    if (export->text.count >= 1 << 16)
        flush(export);
}

void export_note_loss(Export *export, bool lost, const char *what) {
    if (lost)
        VEC_PUSH(export->text.pool, export->losses, what);
}

void export_history(Export *export, const History *history, Target target) {
    export_note_loss(export, history->dropped_fields, "fields that isocheck does not read");
    if (target == TARGET_PLUME)
        export_plume(export, history);
    else
        export_jepsen(export, history, target == TARGET_JSON_LINES);
    flush(export);
}
