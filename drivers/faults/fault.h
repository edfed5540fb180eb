/* A kind of fault is one FaultKind, listed in nemesis.c. It knows how to do its harm and how to
 * heal it, and the nemesis decides when. */
#pragma once

#include "drivers/driver.h"

typedef struct {
    unsigned kinds; /* a bit for each row of the table */
    const char *start_command, *stop_command;
    double interval, duration; /* the means, in seconds; a duration of 0 leaves it to the kind */
} FaultOptions;

typedef struct {
    Pool *pool;
    Database *database;
    FaultOptions options;
    const Node *node; /* the one that was drawn, for a kind without a `target` */
    void *state;      /* the kind's own */
} Fault;

typedef enum { FAULT_STOP, FAULT_START } FaultSwitch;

typedef struct {
    const char *name;         /* for --fault; NULL for the user's commands */
    const char *start, *stop; /* what the history calls its two ends */
    /* What the history says that it hits. NULL for one of the servers that isocheck started. */
    const char *target;
    /* Returns what went wrong, or NULL. */
    const char *(*set)(Fault *fault, FaultSwitch to);
    /* Raises if it cannot be done to this database. No other thread runs yet. May be NULL. */
    void (*prepare)(Fault *fault);
    bool outlasts_timeout; /* a shorter one would only be a delay */
    bool excuses_crashes;  /* it may end a server without the watchdog's knowledge */
} FaultKind;
