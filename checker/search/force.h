/* Makes the choices that have only one possible answer.
 *
 * If one writer of a key reaches another, or a reader of the other's version, it must write first:
 * the opposite order would close a cycle. Say that T1 and T2 write x, T3 reads T2's x, and T3 also
 * read something of T1's. With T2 first, T3 would have missed T1's write, so T3 -rw-> T1 -wr-> T3.
 * Hence T1 is first, and its readers precede T2 too, which may force more. Cobra prunes its
 * constraints in this way (Tan, Zhao, Mu and Walfish, 2020). */
#pragma once

#include "checker/search/parts.h"

/* Takes back every open choice, and forces until nothing more follows. */
SearchState force(Search *search);
/* For a literal whose opposite closes a cycle with forced edges. */
SearchState force_literal(Search *search, Literal literal);
