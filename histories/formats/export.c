#include "histories/formats/export.h"
#include "histories/base/error.h"

void export_history(Export *export, const History *history, Target target) {
    if (target == TARGET_PLUME && history->calls.count &&
        (!history->ops.count || history->hides_conditions))
        raise_error(ERROR_INPUT, "Plume's text has only reads and writes of registers, and cannot "
                                 "hold these operations; convert to EDN or JSON");
    export_note_loss(export, history->dropped_fields, "fields that isocheck does not read");
    if (target == TARGET_PLUME)
        export_plume(export, history);
    else
        export_jepsen(export, history, target == TARGET_EDN ? SYNTAX_EDN : SYNTAX_JSON);
    export_flush(export, 0);
}
