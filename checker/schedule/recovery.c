/* The classes that say how safely a transaction can be undone. Each forbids a pattern of two
 * actions, so looking at every pair decides it. Each class lies within the one before:
 *
 *   recoverable   no commit before that of a writer that was read   breaks: w1(x) r2(x) c2 c1
 *   cascadeless   no read of a write that has not committed         breaks: w1(x) r2(x) c1 c2
 *   strict        no overwriting of such a write either             breaks: w1(x) w2(x) c1 c2
 *   rigorous      no overwriting of what a running one has read     breaks: r1(x) w2(x) c1 c2 */
#include "checker/schedule/actions.h"

#include <assert.h>

/* Keeps the first reason. */
static void rule_out(Analysis *analysis, ScheduleClass which, uint32_t earlier, uint32_t later,
                     const char *verb, const char *when) {
    const Schedule *schedule = analysis->schedule;
    Answer *answer = &analysis->answers[which];
    if (answer->holds == ANSWER_NO)
        return;
    answer->holds = ANSWER_NO;
    text_clear(&answer->reason);
    text_printf(&answer->reason, "%s %s %s%s T%u has %s", action_name(schedule, later), verb,
                action_name(schedule, earlier), when, txn_at(schedule, earlier)->number,
                which < CLASS_STRICT ? "committed" : "ended");
}

/* A write that was undone before the read is not what it reads. */
static void check_source(Analysis *analysis, uint32_t read) {
    const Schedule *schedule = analysis->schedule;
    for (uint32_t at = read; at-- > 0;) {
        const ScheduleTxn *writer = txn_at(schedule, at), *reader = txn_at(schedule, read);
        if (action_at(schedule, at)->kind != ACTION_WRITE ||
            action_at(schedule, at)->item != action_at(schedule, read)->item ||
            (!writer->commits && writer->end < read))
            continue;
        if (writer != reader && writer->end > read)
            rule_out(analysis, CLASS_CASCADELESS, at, read, "reads from", " before");
        if (writer != reader && reader->commits && (!writer->commits || writer->end > reader->end))
            rule_out(analysis, CLASS_RECOVERABLE, at, read, "reads from",
                     ", and its transaction commits before");
        return;
    }
}

void decide_recovery(Analysis *analysis) {
    static const char *const reasons[CLASS_COUNT] = {
        [CLASS_RECOVERABLE] = "each transaction commits only after those that it read from",
        [CLASS_CASCADELESS] = "no transaction reads another's uncommitted write",
        [CLASS_STRICT] = "no transaction reads or overwrites another's uncommitted write",
        [CLASS_RIGOROUS] = "no operation conflicts with one of a transaction that has not ended"};
    const Schedule *schedule = analysis->schedule;
    for (ScheduleClass which = CLASS_RECOVERABLE; which <= CLASS_RIGOROUS; which++) {
        analysis->answers[which].holds = ANSWER_YES;
        text_add(&analysis->answers[which].reason, reasons[which]);
    }
    for (uint32_t later = 0; later < schedule->actions.count; later++) {
        if (action_at(schedule, later)->kind == ACTION_READ)
            check_source(analysis, later);
        for (uint32_t earlier = 0; earlier < later; earlier++) {
            if (!actions_conflict(schedule, earlier, later) ||
                txn_at(schedule, earlier)->end < later)
                continue;
            rule_out(analysis, CLASS_RIGOROUS, earlier, later, "follows", " before");
            if (action_at(schedule, earlier)->kind == ACTION_WRITE)
                rule_out(analysis, CLASS_STRICT, earlier, later, "follows", " before");
        }
    }
    for (ScheduleClass which = CLASS_RECOVERABLE; which < CLASS_RIGOROUS; which++)
        assert(analysis->answers[which].holds >= analysis->answers[which + 1].holds);
}
