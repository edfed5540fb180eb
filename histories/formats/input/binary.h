/* Reads the words of a binary format, and raises with the offset where the data stops short. */
#pragma once

#include "histories/formats/input/source.h"

typedef struct {
    Source *source;
    size_t offset;
    bool big_endian;
    const char *within; /* what is being read, for messages */
} Binary;

bool binary_at_end(Binary *binary);
uint8_t binary_byte(Binary *binary);
uint64_t binary_word(Binary *binary);
void binary_skip(Binary *binary, uint64_t bytes);
_Noreturn void binary_refuse(const Binary *binary, size_t offset, const char *cause);
