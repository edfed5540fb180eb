/* What a launcher such as mpirun says in the environment. */
#pragma once

#include <stdbool.h>

/* How many ranks it has started, which is 1 if there is no launcher. */
int launched_ranks(void);
/* Which of them this process is. */
int launched_as(void);

/* Whether it is mpirun with --enable-recovery, which exits with 0 whatever the ranks do. */
bool launcher_hides_status(void);
/* Whether it ends all ranks when one has ended without MPI_Finalize. */
bool launcher_ends_all_with_one(void);
