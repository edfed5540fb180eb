/* Packs values for another process of the same program, or unpacks them there. One function
 * describes a message for both ends, which therefore cannot disagree: each `carry` reads its
 * argument when packing, and sets it when unpacking. Everything here raises. */
#pragma once

#include "histories/base/text.h"

typedef struct {
    Text bytes; /* its pool also owns what is unpacked */
    bool is_unpacking;
    size_t taken;
} Parcel;

static inline Parcel parcel_new(Pool *pool) {
    return (Parcel){.bytes.pool = pool};
}

void carry_bytes(Parcel *parcel, void *bytes, size_t length);
/* Returns `items` when packing. */
void *carry_array(Parcel *parcel, const void *items, size_t count, size_t size);

/* Bit for bit, so any pointer in the value must be carried after it. */
#define CARRY(parcel, value) carry_bytes(parcel, &(value), sizeof(value))
#define CARRY_VEC(parcel, vec)                                                                     \
    (CARRY(parcel, (vec).count),                                                                   \
     (parcel)->is_unpacking                                                                        \
         ? (void)((vec).items = carry_array(parcel, NULL, (vec).capacity = (vec).count,            \
                                            sizeof(__typeof__(*(vec).items))))                     \
         : (void)carry_array(parcel, (vec).items, (vec).count, sizeof(__typeof__(*(vec).items))))

/* The string may be NULL. */
void carry_string(Parcel *parcel, const char **string);
void carry_strings(Parcel *parcel, Strings *strings);
/* The other end gets the path of a copy in its memory. The path may be NULL. */
void carry_file(Parcel *parcel, const char **path);
