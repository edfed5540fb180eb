/* What a launcher such as mpirun says in the environment. */
#pragma once

/* How many ranks it has started, which is 1 if there is no launcher. */
int launched_ranks(void);
/* Which of them this process is. */
int launched_as(void);
