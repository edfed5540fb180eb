#include "histories/model/entry.h"

const OpInfo op_info[OP_KIND_COUNT] = {
    [OP_READ] = {"r", "read", "read", .shows = KEY_REGISTER},
    [OP_APPEND] = {"append", "append", "appended", KEY_LIST, .extends = true},
    [OP_WRITE] = {"w", "write", "wrote", .shows = KEY_REGISTER},
    [OP_INSERT] = {"insert", "insert", "inserted", .shows = KEY_REGISTER},
    [OP_DELETE] = {"delete", "delete", "deleted", .shows = KEY_REGISTER},
    [OP_ADJUST_BALANCE] = {"add", "add", "wrote", .shows = KEY_REGISTER},
    [OP_QUERY] = {"rp", .long_name = "rp"},
    [OP_WHEN] = {"when", .long_name = "when"},
    [OP_CAS] = {"cas", .long_name = "cas"},
};

const char *const entry_type_names[ENTRY_TYPE_COUNT] = {"invoke", "ok", "fail", "info"};
