#include "checker/report/sentence.h"

#include "histories/views/describe.h"

static void say_write(Text *out, const History *history, const Op *op) {
    if (op->kind == OP_DELETE) {
        text_add(out, "deleted key ");
        describe_key(out, history, op->key);
        return;
    }
    text_add(out, op->kind == OP_APPEND   ? "appended "
                  : op->kind == OP_INSERT ? "inserted "
                                          : "wrote ");
    describe_value(out, history, op->version);
    text_add(out, op->kind == OP_INSERT ? " as key " : " to key ");
    describe_key(out, history, op->key);
}

static void say_one(Text *out, const History *history, char placeholder, uint32_t id,
                    uint32_t focus) {
    switch (placeholder) {
    case 'T':
        describe_txn(out, history, id);
        break;
    case 'L':
        describe_txn_at(out, history, id);
        break;
    case 'K':
        describe_key(out, history, op_at(history, id)->key);
        break;
    case 'R':
    case 'F':
        describe_state(out, history, op_at(history, id)->version, focus);
        break;
    case 'V':
        if (op_at(history, id)->kind == OP_DELETE)
            text_add(out, "delete");
        else
            describe_value(out, history, op_at(history, id)->version);
        break;
    case 'W':
        say_write(out, history, op_at(history, id));
        break;
    case 'Q':
        if (query_at(history, id)->key == NONE)
            describe_query(out, history, query_at(history, id));
        else
            describe_op(out, history, query_at(history, id)->first_row);
        break;
    case 'k':
        describe_key(out, history, version_at(history, id)->key);
        break;
    case 'E':
        describe_value(out, history, id);
        break;
    default:
        text_add_integer(out, id);
    }
}

void say(Text *out, const History *history, const char *template, ...) {
    va_list arguments;
    va_start(arguments, template);
    for (const char *mark; (mark = strchr(template, '%')); template = mark + 2) {
        text_append(out, template, (size_t)(mark - template));
        if (mark[1] == 's') {
            text_add(out, va_arg(arguments, const char *));
            continue;
        }
        uint32_t id = va_arg(arguments, uint32_t);
        say_one(out, history, mark[1], id, mark[1] == 'F' ? va_arg(arguments, uint32_t) : NONE);
    }
    va_end(arguments);
    text_add(out, template);
}
