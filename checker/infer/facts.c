#include "checker/infer/facts.h"

Followers followers_of(const Facts *facts, uint32_t version) {
    const uint32_t *follower = &facts->follower[version];
    if (*follower == NONE || !(*follower & FAN_MARK))
        return (Followers){follower, *follower != NONE};
    const Fan *fan = &facts->fans.items[*follower & ~FAN_MARK];
    return (Followers){facts->members.items + fan->first, fan->count};
}

bool follows_version(const Facts *facts, uint32_t version, uint32_t txn) {
    uint32_t follower = facts->follower[version];
    if (follower == NONE || !(follower & FAN_MARK))
        return follower == txn;
    const Fan *fan = &facts->fans.items[follower & ~FAN_MARK];
    const uint32_t *members = facts->members.items + fan->first;
    return sorted_has(members, fan->readers, txn) ||
           sorted_has(members + fan->readers, fan->count - fan->readers, txn);
}
