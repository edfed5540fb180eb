/* Which writers must follow each version. Every write of a register follows its initial state, and
 * a transaction that read version v and then wrote the key follows v. Two that both did so are a
 * lost update: whichever wrote second did not see the first. */
#pragma once

#include "checker/infer/inference.h"

/* Groups the successions into followers and fans, and finds lost updates. */
void infer_followers(Inference *inference, Findings *findings);
