#include "drivers/parcel.h"

#include "histories/base/error.h"
#include "histories/formats/input/source.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

static const char *take(Parcel *parcel, size_t count, size_t size) {
    if (count > (parcel->bytes.count - parcel->taken) / size)
        raise_error(ERROR_SYSTEM, "a message between ranks is cut short; do all run one build?");
    parcel->taken += count * size;
    return parcel->bytes.items + parcel->taken - count * size;
}

void carry_bytes(Parcel *parcel, void *bytes, size_t length) {
    if (parcel->is_unpacking)
        memcpy(bytes, take(parcel, length, 1), length);
    else
        text_append(&parcel->bytes, bytes, length);
}

void *carry_array(Parcel *parcel, const void *items, size_t count, size_t size) {
    if (parcel->is_unpacking)
        return count ? pool_copy(parcel->bytes.pool, take(parcel, count, size), count, size) : NULL;
    if (count)
        text_append(&parcel->bytes, items, count * size);
    return (void *)items;
}

void carry_string(Parcel *parcel, const char **string) {
    size_t size = !parcel->is_unpacking && *string ? strlen(*string) + 1 : 0;
    CARRY(parcel, size);
    if (parcel->is_unpacking)
        *string = size ? take(parcel, size, 1) : NULL;
    else
        carry_array(parcel, *string, size, 1);
}

void carry_strings(Parcel *parcel, Strings *strings) {
    CARRY_VEC(parcel, *strings);
    VEC_EACH (string, *strings)
        carry_string(parcel, string);
}

static void close_file(void *file) {
    close(*(int *)file);
}

static const char *file_in_memory(Pool *pool, const Text *contents) {
    int *file = POOL_MAKE(pool, int, memfd_create("isocheck", MFD_CLOEXEC));
    if (*file >= 0)
        pool_adopt(pool, close_file, file);
    if (*file < 0 ||
        write(*file, text_string(contents), contents->count) != (ssize_t)contents->count)
        raise_error(ERROR_SYSTEM, "cannot keep a copy of a file of rank 0: %s", strerror(errno));
    return pool_printf(pool, "/proc/self/fd/%d", *file);
}

void carry_file(Parcel *parcel, const char **path) {
    Text contents = {.pool = parcel->bytes.pool};
    carry_string(parcel, path);
    if (!*path)
        return;
    if (!parcel->is_unpacking) {
        Source *source = source_open(contents.pool, *path);
        char block[4096];
        for (size_t length; (length = source_read(source, block, sizeof block));)
            text_append(&contents, block, length);
    }
    CARRY_VEC(parcel, contents);
    if (parcel->is_unpacking)
        *path = file_in_memory(contents.pool, &contents);
}
