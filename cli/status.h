/* The process's exit codes. */
#pragma once

typedef enum { STATUS_VALID, STATUS_INVALID, STATUS_ERROR, STATUS_UNKNOWN } ExitStatus;
