/* Confirms what the audit of a set, a counter, a bank or a sequential test found. */
#pragma once

#include "checker/verify/audit.h"

/* The violation's `calls` start with the read at fault. */
Scope audit_incident(const Audit *audit, const json_t *violation);
