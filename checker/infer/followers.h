/* Which writers must follow each version. */
#pragma once

#include "checker/infer/inference.h"

/* Groups the successions into followers and fans, and finds lost updates. */
void infer_followers(Inference *inference, Findings *findings);
