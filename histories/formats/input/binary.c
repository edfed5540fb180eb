#include "histories/formats/input/binary.h"

#include "histories/base/error.h"
#include "histories/base/scan.h"

void binary_refuse(const Binary *binary, size_t offset, const char *cause) {
    raise_error(ERROR_INPUT, "%s: byte %zu, in %s: %s", source_name(binary->source), offset,
                binary->within, cause);
}

static void take(Binary *binary, char *bytes, size_t count) {
    size_t available;
    source_peek(binary->source, count, &available);
    if (available < count)
        binary_refuse(binary, binary->offset + available,
                      "the file ends too early; it is cut short, corrupt or in another format");
    binary->offset += source_read(binary->source, bytes, count);
}

bool binary_at_end(Binary *binary) {
    size_t available;
    source_peek(binary->source, 1, &available);
    if (!available)
        source_require_whole(binary->source);
    return !available;
}

uint8_t binary_byte(Binary *binary) {
    char byte;
    take(binary, &byte, 1);
    return (uint8_t)byte;
}

uint64_t binary_word(Binary *binary) {
    char bytes[8];
    take(binary, bytes, sizeof bytes);
    return binary->big_endian ? __builtin_bswap64(load_word(bytes)) : load_word(bytes);
}

void binary_skip(Binary *binary, uint64_t bytes) {
    char ignored[4096];
    for (size_t step; bytes; bytes -= step)
        take(binary, ignored, step = LESSER(bytes, sizeof ignored));
}
