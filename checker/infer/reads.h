/* Takes each committed transaction key by key, and asks the key's data type what its reads show. */
#pragma once

#include "checker/infer/inference.h"

/* Reports the reads that are at fault, and notes the sources of reads and the successions. */
void infer_reads(Inference *inference);
