#include "histories/formats/export.h"

void export_history(Export *export, const History *history, Target target) {
    export_note_loss(export, history->dropped_fields, "fields that isocheck does not read");
    if (target == TARGET_PLUME)
        export_plume(export, history);
    else
        export_jepsen(export, history, target == TARGET_EDN ? SYNTAX_EDN : SYNTAX_JSON);
    export_flush(export, 0);
}
