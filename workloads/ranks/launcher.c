#include "workloads/ranks/launcher.h"

#include "histories/base/compiler.h"

#include <stdlib.h>

/* Of Open MPI's mpirun, of Slurm's srun, and of any other that speaks PMI. SLURM_NTASKS would not
 * do, since a batch script has it too. */
static const struct {
    const char *count, *rank;
} LAUNCHERS[] = {{"OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"},
                 {"SLURM_STEP_NUM_TASKS", "SLURM_PROCID"},
                 {"PMI_SIZE", "PMI_RANK"}};

enum { MPIRUN }; /* its position */

static int number_in(const char *variable) {
    const char *text = getenv(variable);
    long number = text ? strtol(text, NULL, 10) : 0;
    return number > 0 && number <= INT32_MAX ? (int)number : 0;
}

static size_t launcher(void) {
    size_t position = 0;
    while (position + 1 < COUNT_OF(LAUNCHERS) && !getenv(LAUNCHERS[position].count))
        position++;
    return position;
}

int launched_ranks(void) {
    return GREATER(number_in(LAUNCHERS[launcher()].count), 1);
}

int launched_as(void) {
    return number_in(LAUNCHERS[launcher()].rank);
}

bool launcher_hides_status(void) {
    return number_in("OMPI_MCA_orte_enable_recovery");
}

bool launcher_ends_all_with_one(void) {
    return launcher() == MPIRUN && !launcher_hides_status();
}
