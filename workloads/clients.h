/* What the files of the runner share. */
#pragma once

#include "workloads/runner.h"

#include <pthread.h>
#include <stdatomic.h>

static const double TICK = 0.02;

typedef struct {
    const Node *node; /* or NULL */
    Pool *pool;
    Connection *connection;
} Link;

typedef struct {
    Runner *runner;
    pthread_t thread;
    Random random;
    int64_t process;
    Link primary, replica;
    bool is_final;

    /* The transaction under way. */
    double start_at;
    Link *link;
    struct SimTxn *simulated;
    Transaction transaction;
    Invocation invocation;
    EntryType outcome;
    const char *error;
} Client;

struct Runner {
    Pool *pool;
    Database *database;
    LoadOptions load;
    Client *clients;
    int64_t client_count;
    Nemesis *nemesis;
    RunObserver *observe;
    void *observer;
    bool interrupted;
    double started, deadline;
    atomic_bool stopping, fault_is_on;
    _Atomic int64_t tickets; /* one is drawn for each transaction */
    _Atomic int64_t clients_running;

    pthread_mutex_t lock; /* guards what follows */
    Generator *generator;
    Recorder *recorder;
    double next_start;
    Error error;
};

/* Runs `work` under the runner's lock. Raises what it raises. */
void runner_locked(Runner *runner, void (*work)(void *), void *argument);
/* Returns false if the run ended first. */
bool runner_rest_until(const Runner *runner, double moment);

/* These raise. */
void client_connect(Client *client);
void client_run_load(void *argument /* a Client */);
void client_read_finally(void *argument /* a Client */);
void client_disconnect(Client *client);
/* The whole run, against the reference engine. */
void simulate(void *argument /* a Runner */);
