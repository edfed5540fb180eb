#include "checker/infer/inference.h"

#include "histories/base/parallel.h"

/* One transaction's operations on one key, taken in order. */
typedef struct {
    Inference *inference;
    Facts *facts;
    const History *history;
    SliceResult *result;
    uint32_t txn, key, first;
    uint32_t last_write, last_read; /* operations so far, or NONE */
    uint32_t next_write;            /* the operation to come, or NONE */
    uint32_t base;                  /* what the last read saw of other transactions */
} Visit;

static void report(Visit *visit, AnomalyKind kind, uint32_t read, uint32_t element,
                   uint32_t other) {
    if (findings_count(&visit->result->findings, visit->history, kind, read))
        findings_add_read(&visit->result->findings, kind, read, element, other);
}

static uint32_t parent_of(const Visit *visit, uint32_t version) {
    return version_at(visit->history, version)->parent;
}

static uint32_t write_op_of(const Visit *visit, uint32_t version) {
    return version_at(visit->history, original_of(visit->history, version))->write_op;
}

static uint32_t write_from(const History *history, uint32_t op) {
    while (op != NONE && !is_write(op_at(history, op)))
        op = op_at(history, op)->next;
    return op;
}

static NEVER_INLINE void report_list_flaws(Visit *visit, uint32_t read, uint32_t list) {
    static const struct {
        unsigned flaw;
        AnomalyKind kind;
    } flaws[] = {{LIST_GARBAGE, ANOMALY_GARBAGE_READ},
                 {LIST_DUPLICATE, ANOMALY_DUPLICATE_ELEMENTS},
                 {LIST_ABORTED, ANOMALY_G1A},
                 {LIST_DIRTY, ANOMALY_DIRTY_UPDATE},
                 {LIST_DISORDER, ANOMALY_INCOMPATIBLE_ORDER}};
    const uint8_t *flags = visit->facts->version_flags;
    Findings *findings = &visit->result->findings;
    for (size_t i = 0; i < COUNT_OF(flaws); i++) {
        unsigned flaw = flaws[i].flaw;
        if (!(flags[list] & flaw) || !findings_count(findings, visit->history, flaws[i].kind, read))
            continue;
        uint32_t element = list, other = NONE;
        while (flags[parent_of(visit, element)] & flaw)
            element = parent_of(visit, element);
        if (flaw == LIST_DIRTY)
            other = write_op_of(visit, parent_of(visit, element));
        if (flaw == LIST_DISORDER)
            other =
                write_op_of(visit, visit->inference->earlier[original_of(visit->history, element)]);
        findings_add_read(findings, flaws[i].kind, read, element, other);
    }
    /* cite_longest_reads names the other read. */
    if (!(flags[list] & (VERSION_ON_SPINE | LIST_DISORDER)))
        report(visit, ANOMALY_INCOMPATIBLE_ORDER, read, NONE, NONE);
}

/* The place of `element` in `list`, or NONE. */
static uint32_t find_in_list(const Visit *visit, uint32_t list, uint32_t element) {
    const uint8_t *flags = visit->facts->version_flags;
    if (parent_of(visit, element) == NO_PARENT)
        return NONE;
    if (flags[list] & flags[element] & VERSION_ON_SPINE)
        return visit->facts->depth[element] <= visit->facts->depth[list] ? element : NONE;
    return place_in_list(visit->history, list, element);
}

static bool ends_with_own_appends(const Visit *visit, uint32_t list) {
    uint32_t own = op_at(visit->history, visit->last_write)->version;
    for (; own != NONE; own = visit->inference->earlier[own], list = parent_of(visit, list))
        if (original_of(visit->history, list) != own)
            return false;
    return true;
}

/* Each returns what the read saw of other transactions, and whether it saw its own writes. */
static uint32_t check_list_read(Visit *visit, uint32_t read, bool *sees_own) {
    const History *history = visit->history;
    uint32_t list = op_at(history, read)->version;
    if (UNLIKELY((visit->facts->version_flags[list] ^ VERSION_ON_SPINE) &
                 (LIST_FLAWS | VERSION_ON_SPINE)))
        report_list_flaws(visit, read, list);
    if (UNLIKELY(visit->next_write != NONE)) {
        uint32_t early = find_in_list(visit, list, op_at(history, visit->next_write)->version);
        if (early != NONE)
            report(visit, ANOMALY_FUTURE_READ, read, early, visit->next_write);
    }
    *sees_own = visit->last_write == NONE || ends_with_own_appends(visit, list);
    while (UNLIKELY(writer_of(history, list) == visit->txn))
        list = parent_of(visit, list);
    return list;
}

static bool wrote_before(const Visit *visit, uint32_t read, uint32_t version) {
    for (uint32_t op = visit->first; op != read; op = op_at(visit->history, op)->next)
        if (is_write(op_at(visit->history, op)) && op_at(visit->history, op)->version == version)
            return true;
    return false;
}

static uint32_t check_register_read(Visit *visit, uint32_t read, bool *sees_own) {
    const History *history = visit->history;
    uint32_t version = op_at(history, read)->version, writer = writer_of(history, version);
    *sees_own = visit->last_write == NONE ||
                version_at(history, op_at(history, visit->last_write)->version)->value ==
                    version_at(history, version)->value;
    if (UNLIKELY(history->queries.count) && reads_absence(history, op_at(history, read)))
        return NONE;
    if (UNLIKELY(writer == visit->txn)) {
        if ((visit->last_write == NONE || !*sees_own) && !wrote_before(visit, read, version))
            report(visit, ANOMALY_FUTURE_READ, read, version, write_op_of(visit, version));
        return NONE;
    }
    if (UNLIKELY(writer == NONE) && !is_initial(history, version))
        report(visit, ANOMALY_GARBAGE_READ, read, version, NONE);
    if (writer != NONE && UNLIKELY(!visit->facts->committed[writer]))
        report(visit, ANOMALY_G1A, read, version, NONE);
    return version;
}

/* A later write of the key by the version's writer that the read does not show, or NONE. */
static uint32_t unseen_later_write(const Visit *visit, uint32_t read, uint32_t version) {
    const History *history = visit->history;
    uint32_t state = op_at(history, read)->version, write = write_op_of(visit, version);
    do
        write = write_from(history, op_at(history, write)->next);
    while (write != NONE && visit->facts->version_flags[state] & (LIST_DISORDER | LIST_DUPLICATE) &&
           find_in_list(visit, state, op_at(history, write)->version) != NONE);
    return write;
}

static void note_source(Visit *visit, uint32_t read, uint32_t base, bool placed) {
    const History *history = visit->history;
    Facts *facts = visit->facts;
    uint32_t writer = writer_of(history, base);
    if (writer == NONE ? !is_initial(history, base) : !facts->committed[writer])
        return;
    facts->source[read] = base;
    uint32_t original = original_of(history, base);
    if (UNLIKELY(facts->version_flags[original] & VERSION_INTERMEDIATE)) {
        uint32_t unseen = unseen_later_write(visit, read, base);
        if (unseen != NONE)
            report(visit, ANOMALY_G1B, read, base, unseen);
        placed = false;
    }
    bool updates = visit->last_write != NONE || visit->next_write != NONE;
    facts->read_flags[read] = (placed ? READ_PLACED : 0) | (updates ? READ_OF_UPDATER : 0);
}

static void check_read(Visit *visit, uint32_t read) {
    bool list = is_list_key(visit->history, visit->key), sees_own;
    uint32_t base = list ? check_list_read(visit, read, &sees_own)
                         : check_register_read(visit, read, &sees_own);
    bool overwritten = !list && visit->last_write != NONE;
    if (UNLIKELY(!sees_own))
        findings_add_missed_own_write(&visit->result->findings, visit->history, read,
                                      visit->last_write);
    else if (UNLIKELY(visit->last_read != NONE) && !overwritten && base != visit->base)
        report(visit, ANOMALY_INTERNAL, read, NONE, visit->last_read);
    visit->last_read = read;
    visit->base = base;
    if (base == NONE)
        return;
    unsigned flags = visit->facts->version_flags[base];
    bool in_order = !list || (flags & (VERSION_ON_SPINE | LIST_DUPLICATE)) == VERSION_ON_SPINE;
    note_source(visit, read, base, sees_own && in_order);
}

static void add_succession(Visit *visit, Succession succession) {
    VEC_PUSH(visit->inference->scratch, visit->result->successions, succession);
}

static bool has_unread_append(const Visit *visit) {
    for (uint32_t op = visit->first; op != NONE; op = op_at(visit->history, op)->next)
        if (is_write(op_at(visit->history, op)) &&
            parent_of(visit, op_at(visit->history, op)->version) == NO_PARENT)
            return true;
    return false;
}

/* A write of the transaction that the final read should show and does not, or NONE. A register's
 * value may have been overwritten, so it is lost only if no write at all explains the read. */
static uint32_t write_lost_in(const Visit *visit, uint32_t read) {
    const History *history = visit->history;
    uint32_t state = op_at(history, read)->version;
    if (!is_list_key(history, visit->key)) {
        bool unwritten = version_at(history, state)->value == ATOM_NIL
                             ? !visit->facts->keys[visit->key].deletes
                             : is_initial(history, state);
        return unwritten && op_at(history, visit->last_write)->kind != OP_DELETE ? visit->last_write
                                                                                 : NONE;
    }
    uint32_t write = write_from(history, visit->first);
    while (write != NONE && find_in_list(visit, state, op_at(history, write)->version) != NONE)
        write = write_from(history, op_at(history, write)->next);
    return write;
}

static bool is_lost(Visit *visit) {
    const Facts *facts = visit->facts;
    for (uint32_t at = facts->keys[visit->key].final_reads; UNLIKELY(at != NONE);
         at = facts->final_reads.items[at].next) {
        uint32_t read = facts->final_reads.items[at].read, lost = write_lost_in(visit, read);
        if (lost != NONE &&
            precedes_final_read(visit->history, visit->txn, txn_of_op(visit->history, read))) {
            report(visit, ANOMALY_LOST_WRITE, read, NONE, lost);
            return true;
        }
    }
    return false;
}

/* A write of unknown place follows the key's frontier. A register's write also follows what its
 * transaction read before: the other order would make a cycle of wr and ww. */
static void note_successions(Visit *visit) {
    const History *history = visit->history;
    const Facts *facts = visit->facts;
    const KeyFacts *key = &facts->keys[visit->key];
    bool list = is_list_key(history, visit->key);
    bool open = !list || (has_unread_append(visit) && !key->forked &&
                          writer_of(history, key->frontier) != visit->txn);
    open &= !is_lost(visit);
    uint32_t previous = NONE;
    for (uint32_t op = visit->first; !is_write(op_at(history, op)); op = op_at(history, op)->next) {
        uint32_t source = facts->source[op];
        /* With one way to be empty, two reads of nil saw the same state. */
        if (UNLIKELY(facts->has_absences) && reads_absence(history, op_at(history, op)) &&
            empty_states(facts, visit->key) == 1)
            source = op_at(history, op)->version;
        if (source == NONE || source == previous)
            continue;
        bool follows =
            (facts->read_flags[op] & READ_PLACED) && (!list || (open && source == key->frontier));
        add_succession(visit, (Succession){source, visit->txn, op, follows});
        previous = source;
    }
    if (open && (list || visit->inference->register_fans))
        add_succession(visit, (Succession){key->frontier, visit->txn, NONE, true});
}

static void visit_key(Visit *visit, uint32_t first) {
    const History *history = visit->history;
    visit->first = first;
    prefetch_after(history, op_at(history, first)->version);
    visit->key = op_at(history, first)->key;
    visit->last_write = visit->last_read = NONE;
    visit->next_write = write_from(history, first);
    for (uint32_t id = first; id != NONE; id = op_at(history, id)->next) {
        if (id == visit->next_write) {
            visit->last_write = id;
            visit->next_write = write_from(history, op_at(history, id)->next);
        } else if (op_at(history, id)->version != NONE) {
            check_read(visit, id);
        }
    }
    if (visit->last_write != NONE)
        note_successions(visit);
}

static void visit_txns(void *context, Slice slice) {
    Inference *inference = context;
    Facts *facts = inference->facts;
    const History *history = facts->history;
    Visit visit = {inference, facts, history, .result = &inference->slices[slice.number]};
    visit.result->findings.pool = inference->scratch;
    uint32_t first = first_op(history, slice.first);
    memset(facts->source + first, 0xff, (first_op(history, slice.end) - first) * sizeof(uint32_t));
    for (visit.txn = slice.first; visit.txn < slice.end; visit.txn++)
        if (facts->committed[visit.txn])
            for (uint32_t id = first_op(history, visit.txn); id < end_op(history, visit.txn); id++)
                if (op_at(history, id)->is_first)
                    visit_key(&visit, id);
}

void infer_reads(Inference *inference) {
    const Facts *facts = inference->facts;
    parallel_for(facts->threads, txn_count(facts->history), visit_txns, inference);
}
