/* CaDiCaL. Its own C interface can neither set phases nor survive a failed allocation, which is why
 * this one file is C++. Variables count from 1, and a negative number is a negation. */
#pragma once

#ifdef __cplusplus
extern "C" {
#else
#include <stdbool.h>
#endif

struct Sat;
enum SatAnswer { SAT_SATISFIED, SAT_UNSATISFIABLE, SAT_TIMED_OUT, SAT_OUT_OF_MEMORY };

/* NULL if memory is out. */
struct Sat *sat_new(void);
void sat_free(void *sat);

/* 0 ends a clause. A lack of memory here is reported by the next sat_solve. */
void sat_add(struct Sat *sat, int literal);
void sat_assume(struct Sat *sat, int literal);
void sat_prefer(struct Sat *sat, int literal);

/* `deadline` is in seconds of the monotonic clock. */
enum SatAnswer sat_solve(struct Sat *sat, double deadline);
bool sat_is_true(struct Sat *sat, int variable);
/* After SAT_UNSATISFIABLE: whether that rests on the assumption. */
bool sat_needed(struct Sat *sat, int assumption);

#ifdef __cplusplus
}
#endif
