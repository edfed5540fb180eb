/* One client: its connections, and its part of the load. */
#include "workloads/clients.h"

#include "drivers/transact.h"
#include "drivers/waiting.h"

#include <math.h>

static const double FIRST_BACK_OFF = 0.01, LONGEST_BACK_OFF = 0.5;

static bool has_work(const Client *client) {
    const Runner *runner = client->runner;
    return client->is_final ||
           (runner_rest_until(runner, 0) && runner->tickets < runner->load.transactions);
}

static void close_link(Link *link) {
    pool_free(link->pool);
    *link = (Link){.node = link->node};
}

static void open_link(void *argument) {
    Client *client = argument;
    Link *link = client->link;
    close_link(link);
    link->pool = pool_new(client->runner->pool);
    link->connection =
        database_connect_to(link->pool, client->runner->database, link->node, &client->random);
}

void client_connect(Client *client) {
    client->link = &client->primary;
    open_link(client);
    client->link = &client->replica;
    if (client->replica.node)
        open_link(client);
}

void client_disconnect(Client *client) {
    close_link(&client->primary);
    close_link(&client->replica);
}

/* Returns false if the run ended first. What the old connection sent may still take effect, so
 * the client goes on as a new process. */
static bool mend_link(Client *client, Link *link) {
    if (!link->node || (link->connection && !link->connection->broken))
        return true;
    Runner *runner = client->runner;
    double give_up_at = clock_seconds() + runner->load.reconnect_seconds, back_off = FIRST_BACK_OFF;
    Error error;
    client->link = link;
    while (!attempt(open_link, client, &error)) {
        if (client->is_final)
            sleep_seconds(back_off);
        else if (!runner_rest_until(runner, clock_seconds() + back_off) || !has_work(client))
            return false;
        if (runner->fault_is_on)
            give_up_at = clock_seconds() + runner->load.reconnect_seconds;
        else if (clock_seconds() >= give_up_at)
            raise_error(error.kind, "gave up reconnecting: %s", error.message);
        back_off = LESSER(2 * back_off, LONGEST_BACK_OFF);
    }
    client->process += runner->client_count;
    return true;
}

/* Starts are a Poisson process, so that transactions overlap even at a low rate. Time lost in a
 * stall is not made up for with a burst. */
static void schedule_start(void *argument) {
    Client *client = argument;
    Runner *runner = client->runner;
    client->start_at = fmax(runner->next_start, clock_seconds() - TICK);
    runner->next_start =
        client->start_at - log(1 - random_unit(&client->random)) / runner->load.rate;
}

static bool await_turn(Client *client) {
    Runner *runner = client->runner;
    if (runner->tickets++ >= runner->load.transactions)
        return false;
    if (runner->load.rate <= 0)
        return true;
    runner_locked(runner, schedule_start, client);
    return runner_rest_until(runner, client->start_at);
}

static void invoke(void *argument) {
    Client *client = argument;
    Runner *runner = client->runner;
    Transaction *transaction = &client->transaction;
    if (!client->is_final)
        *transaction = generator_next(runner->generator, transaction->pool);
    bool to_replica = client->replica.node && !client->is_final && is_read_only(transaction);
    client->link = to_replica ? &client->replica : &client->primary;
    transaction->process = client->process;
    transaction->node = runner->database->nodes.count > 1 ? client->link->node->name : NULL;
    client->invocation = record_invocation(runner->recorder, transaction);
}

static void complete(void *argument) {
    Client *client = argument;
    record_completion(client->runner->recorder, client->invocation, &client->transaction,
                      client->outcome, client->error);
}

static void run_transaction(Client *client) {
    runner_locked(client->runner, invoke, client);
    Connection *connection = client->link->connection;
    client->outcome = transact(connection, &client->transaction, &client->error);
    runner_locked(client->runner, complete, client);
    if (connection->faulty)
        connection_raise(connection);
}

/* An adapter's connection opens only when it is used, so its failures show in transactions. */
static void back_off_if_unreachable(Client *client, double *back_off, double *failing_since) {
    Runner *runner = client->runner;
    if (client->outcome != ENTRY_FAIL || !client->link->connection->broken) {
        *back_off = 0;
        return;
    }
    if (*back_off <= 0 || runner->fault_is_on)
        *failing_since = clock_seconds();
    else if (clock_seconds() - *failing_since > runner->load.reconnect_seconds)
        raise_error(ERROR_SYSTEM, "gave up reconnecting: %s", client->error);
    runner_rest_until(runner, clock_seconds() + *back_off);
    *back_off = LESSER(2 * *back_off + FIRST_BACK_OFF, LONGEST_BACK_OFF);
}

void client_run_load(void *argument) {
    Client *client = argument;
    double back_off = 0, failing_since = 0;
    while (has_work(client) && mend_link(client, &client->primary) &&
           mend_link(client, &client->replica) && await_turn(client)) {
        client->transaction = (Transaction){.pool = pool_new(client->primary.pool)};
        run_transaction(client);
        back_off_if_unreachable(client, &back_off, &failing_since);
        pool_free(client->transaction.pool);
    }
}

void client_read_finally(void *argument) {
    Client *client = argument;
    Runner *runner = client->runner;
    client->is_final = true;
    client->primary.node = runner->database->nodes.items;
    double give_up_at = clock_seconds() + runner->load.reconnect_seconds;
    for (int64_t key = 0;;) {
        mend_link(client, &client->primary);
        client->transaction = final_reads(runner->generator, pool_new(client->primary.pool), key);
        if (!client->transaction.op_count)
            return;
        run_transaction(client);
        if (client->outcome == ENTRY_OK) {
            key += (int64_t)client->transaction.op_count;
            give_up_at = clock_seconds() + runner->load.reconnect_seconds;
        } else if (!sleep_before(give_up_at, TICK)) {
            raise_error(ERROR_SYSTEM, "gave up on the final reads: %s", client->error);
        }
        pool_free(client->transaction.pool);
    }
}
