#include "workloads/hunt/trial.h"

#include "workloads/script/play.h"

Trial *run_trial(Pool *pool, const Arena *arena, const Round *round) {
    Trial *trial = POOL_NEW(pool, Trial);
    trial->round = *round;
    trial->composition = compose_round(pool, &arena->dialogue, &trial->round);
    const Composition *composed = &trial->composition;
    Player *player = arena->dialogue.player;
    trial->playback = round->is_free
                          ? play_free(pool, player, &composed->script, composed->racing)
                          : play_stepped(pool, player, &composed->script, composed->order);
    trial->observation =
        observe_round(pool, arena->database, &trial->round, composed, trial->playback);
    if (trial->observation.history)
        trial->anomaly =
            arena->judge.judge(arena->judge.context, trial->observation.history, round->is_alone);
    return trial;
}

Trial *run_until_failure(Pool *pool, const Arena *arena, const Round *round, unsigned tries) {
    while (tries--) {
        Pool *own = pool_new(pool);
        Trial *trial = run_trial(own, arena, round);
        if (trial->anomaly)
            return trial;
        pool_free(own);
    }
    return NULL;
}
