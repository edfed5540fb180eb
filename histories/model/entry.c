#include "histories/model/entry.h"

const char *const op_kind_names[OP_KIND_COUNT] = {"r",      "append", "w",  "insert",
                                                  "delete", "add",    "rp", "when"};
const char *const entry_type_names[ENTRY_TYPE_COUNT] = {"invoke", "ok", "fail", "info"};
