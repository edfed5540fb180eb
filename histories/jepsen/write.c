#include "histories/jepsen/write.h"

#include "histories/base/json.h"

/* A JSON string is also an EDN string, as Clojure reads it. */
static void write_string(Text *out, const char *bytes, size_t length) {
    size_t plain = 0;
    while (plain < length && bytes[plain] >= ' ' && bytes[plain] <= '~' && bytes[plain] != '"' &&
           bytes[plain] != '\\')
        plain++;
    if (plain == length) {
        text_add(out, "\"");
        text_append(out, bytes, length);
        text_add(out, "\"");
        return;
    }
    Pool *scratch = pool_new(out->pool);
    text_add_json(out, json_pooled(scratch, json_from_bytes(scratch, bytes, length)), 0);
    pool_free(scratch);
}

void write_scalar(Text *out, Scalar scalar, Syntax syntax) {
    bool json = syntax == SYNTAX_JSON;
    if (scalar.kind == SCALAR_NIL) {
        text_add(out, json ? "null" : "nil");
    } else if (scalar.kind == SCALAR_INTEGER) {
        text_add_integer(out, scalar.integer);
    } else if (scalar.kind == SCALAR_STRING || (json && scalar.kind != SCALAR_BIG_INTEGER)) {
        write_string(out, scalar.text, scalar.length);
    } else {
        if (scalar.kind == SCALAR_KEYWORD)
            text_add(out, ":");
        text_append(out, scalar.text, scalar.length);
    }
}

static void write_keyword(Text *out, const char *name, Syntax syntax) {
    write_scalar(out, scalar_text(SCALAR_KEYWORD, name, strlen(name)), syntax);
}

static void write_gap(Text *out, Syntax syntax) {
    text_append(out, syntax == SYNTAX_JSON ? "," : " ", 1);
}

void write_micro_op(Text *out, const MicroOp *op, Syntax syntax) {
    text_add(out, "[");
    write_keyword(out, op_kind_names[op->kind], syntax);
    write_gap(out, syntax);
    write_scalar(out, op->key, syntax);
    write_gap(out, syntax);
    if (!op->is_list) {
        write_scalar(out, op->value, syntax);
        text_add(out, "]");
        return;
    }
    text_add(out, "[");
    for (size_t i = 0; i < op->element_count; i++) {
        if (i)
            write_gap(out, syntax);
        write_scalar(out, op->elements[i], syntax);
    }
    text_add(out, "]]");
}

static void write_field(Text *out, const char *name, Syntax syntax) {
    bool json = syntax == SYNTAX_JSON;
    if (VEC_LAST(*out) != '{')
        text_add(out, json ? "," : ", ");
    write_keyword(out, name, syntax);
    text_add(out, json ? ":" : " ");
}

static void write_label(Text *out, const char *name, int64_t label, Syntax syntax) {
    if (label == NO_LABEL)
        return;
    write_field(out, name, syntax);
    text_add_integer(out, label);
}

static void write_note(Text *out, const char *name, const char *note, Syntax syntax) {
    if (!note)
        return;
    write_field(out, name, syntax);
    write_string(out, note, strlen(note));
}

static void write_ops(Text *out, const Entry *entry, Syntax syntax) {
    write_field(out, "value", syntax);
    text_add(out, "[");
    for (size_t i = 0; i < entry->op_count; i++) {
        if (i)
            write_gap(out, syntax);
        write_micro_op(out, &entry->ops[i], syntax);
    }
    text_add(out, "]");
}

void write_entry(Text *out, const Entry *entry, Syntax syntax) {
    text_add(out, "{");
    write_label(out, "index", entry->index, syntax);
    write_label(out, "time", entry->time, syntax);
    write_field(out, "type", syntax);
    write_keyword(out, entry_type_names[entry->type], syntax);
    if (entry->process.kind != SCALAR_NIL) {
        write_field(out, "process", syntax);
        write_scalar(out, entry->process, syntax);
    }
    write_field(out, "f", syntax);
    if (entry->f) {
        bool is_name = *entry->f && !entry->f[strspn(entry->f, "abcdefghijklmnopqrstuvwxyz-")];
        write_scalar(
            out, scalar_text(is_name ? SCALAR_KEYWORD : SCALAR_STRING, entry->f, strlen(entry->f)),
            syntax);
        write_note(out, "value", entry->remark, syntax);
    } else {
        write_keyword(out, "txn", syntax);
        write_ops(out, entry, syntax);
    }
    write_note(out, "node", entry->node, syntax);
    if (entry->is_final) {
        write_field(out, "final", syntax);
        text_add(out, "true");
    }
    write_note(out, "error", entry->error, syntax);
    text_add(out, "}\n");
}
