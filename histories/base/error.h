/* Bad input and exhausted memory unwind to the nearest attempt() of the same thread. Memory and
 * handles belong to pools (pool.h), so unwinding leaks nothing. A broken invariant is an assertion
 * instead, and an anomaly is a result. */
#pragma once

#include "histories/base/compiler.h"

typedef enum { ERROR_NONE, ERROR_INPUT, ERROR_SYSTEM, ERROR_MEMORY } ErrorKind;

typedef struct {
    ErrorKind kind;
    char message[1024];
} Error;

/* Runs work(argument). Returns false, with `error` filled, if it raised. */
bool attempt(void (*work)(void *), void *argument, Error *error);

_Noreturn void raise_error(ErrorKind kind, const char *format, ...) PRINTF_LIKE(2);
_Noreturn void raise_again(const Error *error);
_Noreturn void raise_out_of_memory(void);
/* Returns what a library has allocated, or raises if that is NULL. */
void *require_memory(void *allocated) __attribute__((returns_nonnull));

/* Fills `error` and returns false, for code that reports by return value. */
bool error_set(Error *error, ErrorKind kind, const char *format, ...) PRINTF_LIKE(3);
