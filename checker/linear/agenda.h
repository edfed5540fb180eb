/* When each move of an object may happen.
 *
 * Time is counted in turns: turn t is the completion of the t-th move that is `ok`. A move arrives
 * in the first turn after its invocation, and is pending from then until its own turn. Meanwhile it
 * has a seat, which is its bit in a set of pending moves. A move of unknown outcome never has a
 * turn or a seat. Moves that do the same are of one class, and those of unknown outcome are only
 * counted. */
#pragma once

#include "histories/types/objects/object.h"

typedef struct {
    const Move *move;
    uint32_t class;
    uint32_t arrival;
    uint32_t seat;
    uint32_t seated_before; /* the turn of the move that had the seat before, or NONE */
} Turn;

/* The moves of unknown outcome in one class. */
typedef struct {
    uint32_t class;
    uint32_t last_use; /* the last turn in which anything may need what they give */
    Indices arrivals;  /* ascending */
    VEC(const Move *) moves;
} Spares;

typedef struct {
    const Machine *machine;
    VEC(Turn) turns;
    Indices by_arrival; /* the turns */
    VEC(Spares) spares;
    VEC(const Move *) idle; /* those of unknown outcome that give what no later move needs */
    uint32_t seat_count;
} Agenda;

Agenda agenda_of(const Machine *machine);

/* Whether the move is possible. ANY_STATE stands for a state that nothing is known of. */
static inline bool make_move(const Machine *machine, const Move *move, State *state) {
    if (UNLIKELY(*state == ANY_STATE) && (move->is_special || move->kind == MOVE_READS))
        return true;
    if (move->is_special)
        return machine->step(machine, move, state);
    if (move->needs != *state && move->needs != ANY_STATE && *state != ANY_STATE)
        return false;
    *state = move->gives;
    return true;
}
