/* How the application workloads lay out their data, which the checker needs in order to read it.
 * A recording names its workload in an entry of the process "workload". */
#pragma once

#include "histories/base/compiler.h"

/* Rows come in groups. A row's key and its value, divided by this, both give the group. */
enum { ROW_GROUP = 1000 };

/* bank: an account's value is its balance times TAG_RANGE, plus a tag that makes it unique. */
enum { BANK_ACCOUNTS = 4, OPENING_BALANCE = 10000, TAG_RANGE = 1000000000 };

/* on-call: a group is a shift, and a row says that one of its doctors has left.
 * booking: a group is a slot, and a row is an appointment. */
enum { SHIFT_DOCTORS = 3, SLOT_PATIENTS = 3 };
