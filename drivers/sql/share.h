/* The part of drivers/share.h that all SQL databases have in common. Everything here raises. */
#pragma once

#include "drivers/sql/sql.h"

/* For a driver's `carry`. The other process takes what the trials showed, and makes none. */
void sql_carry_database(Parcel *parcel, SqlDatabase *database, const Dialect *dialect);
void sql_carry_usage(Parcel *parcel, SqlDatabase *database);
void sql_carry_epoch(Parcel *parcel, SqlDatabase *database);
bool sql_prepare_proxy(SqlConnection *proxy, const Transaction *transaction);
