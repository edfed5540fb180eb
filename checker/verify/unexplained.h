/* Confirms that no order of an object's calls explains one of them, by trying all orders. */
#pragma once

#include "checker/verify/audit.h"

Scope audit_unexplained(const Audit *audit, const json_t *violation);
