/* Registers that are given one value several times, as those of real applications are. */
#pragma once

#include "histories/model/builder.h"

/* Gives each write of a repeated value a version of its own. A read of that value gets the version
 * that it must have seen, if there is only one. Otherwise it gets one that is ANY_OF_SEVERAL. */
void part_repeated_values(Builder *builder);
