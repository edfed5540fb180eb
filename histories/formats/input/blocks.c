#include "histories/formats/input/blocks.h"

#include "histories/base/error.h"
#include "histories/base/parallel.h"
#include "histories/base/scan.h"

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

enum { DEFAULT_BLOCK_BYTES = 1 << 19 };

typedef struct {
    Pool *pool;
    const BlockReader *reader;
    size_t block_bytes;
    Progress progress;

    pthread_mutex_t input_lock;
    Source *source;
    Text leftover; /* read, but after the last cut */
    size_t taken;
    bool ended;

    pthread_mutex_t turn_lock;
    pthread_cond_t turn_passed;
    size_t merged;
    atomic_bool failed;
    Error error;
} Pipeline;

typedef struct {
    Pipeline *pipeline;
    void *state;
    Text block;
} Worker;

/* Whether a CR ends a line depends on the next two bytes, so no block may end before they come. */
static size_t known_length(const Text *block) {
    size_t length = block->count;
    while (length && block->count - length < 2 && block->items[length - 1] == '\r')
        length--;
    return length;
}

static void fill_block(void *argument) {
    Worker *worker = argument;
    Pipeline *pipeline = worker->pipeline;
    Text *block = &worker->block;
    text_clear(block);
    text_append(block, pipeline->leftover.items, pipeline->leftover.count);
    text_clear(&pipeline->leftover);
    VEC_RESERVE(block->pool, *block, pipeline->block_bytes + SCAN_PADDING);
    size_t count =
        source_read(pipeline->source, block->items + block->count, pipeline->block_bytes);
    block->count += count;
    note_progress(pipeline->progress, "reading", source_progress(pipeline->source));
    pipeline->ended = count < pipeline->block_bytes;
    if (!pipeline->ended) {
        size_t known = known_length(block);
        size_t cut = known ? pipeline->reader->find_cut(block->items, known) : 0;
        assert(cut <= block->count);
        text_append(&pipeline->leftover, block->items + cut, block->count - cut);
        block->count = cut;
    }
    memset(block->items + block->count, 0, SCAN_PADDING);
}

static void parse_taken_block(void *argument) {
    Worker *worker = argument;
    const BlockReader *reader = worker->pipeline->reader;
    if (!worker->state)
        worker->state = reader->new_worker(reader->context, worker->block.pool);
    reader->parse(worker->state, worker->block.items, worker->block.count);
}

static void merge_parsed_block(void *argument) {
    Worker *worker = argument;
    const BlockReader *reader = worker->pipeline->reader;
    reader->merge(reader->context, worker->state, worker->block.items, worker->block.count);
}

static void await_turn(Pipeline *pipeline, size_t number) {
    pthread_mutex_lock(&pipeline->turn_lock);
    while (pipeline->merged != number)
        pthread_cond_wait(&pipeline->turn_passed, &pipeline->turn_lock);
    pthread_mutex_unlock(&pipeline->turn_lock);
}

static void pass_turn(Pipeline *pipeline) {
    pthread_mutex_lock(&pipeline->turn_lock);
    pipeline->merged++;
    pthread_mutex_unlock(&pipeline->turn_lock);
    pthread_cond_broadcast(&pipeline->turn_passed);
}

/* Returns false when there is nothing left to take. */
static bool handle_block(Worker *worker) {
    Pipeline *pipeline = worker->pipeline;
    Error error;
    pthread_mutex_lock(&pipeline->input_lock);
    if (pipeline->ended || pipeline->failed) {
        pthread_mutex_unlock(&pipeline->input_lock);
        return false;
    }
    size_t number = pipeline->taken++;
    bool sound = attempt(fill_block, worker, &error);
    pipeline->ended |= !sound;
    pthread_mutex_unlock(&pipeline->input_lock);

    sound = sound && attempt(parse_taken_block, worker, &error);
    await_turn(pipeline, number);
    if (!pipeline->failed && !(sound && attempt(merge_parsed_block, worker, &error))) {
        pipeline->error = error;
        pipeline->failed = true;
    }
    pass_turn(pipeline);
    return true;
}

static void run_worker(void *argument) {
    Pipeline *pipeline = argument;
    Worker worker = {.pipeline = pipeline, .block.pool = pipeline->pool};
    while (handle_block(&worker))
        ;
}

void read_blocks(Pool *pool, Source *source, ReadOptions options, const BlockReader *reader) {
    Pool *scratch = pool_new(pool);
    Pipeline pipeline = {
        .pool = scratch,
        .reader = reader,
        .block_bytes = options.block_bytes ? options.block_bytes : DEFAULT_BLOCK_BYTES,
        .progress = options.progress,
        .input_lock = PTHREAD_MUTEX_INITIALIZER,
        .source = source,
        .leftover.pool = scratch,
        .turn_lock = PTHREAD_MUTEX_INITIALIZER,
        .turn_passed = PTHREAD_COND_INITIALIZER,
    };
    /* A small file is worth neither threads nor a large buffer. */
    size_t small = LESSER(pipeline.block_bytes, 1U << 16), length;
    source_peek(source, small, &length);
    if (length < small)
        pipeline.block_bytes = length + 1;
    parallel_run(length < small ? 1 : parallel_threads(options.threads), run_worker, &pipeline);
    pool_free(scratch);
    if (pipeline.failed)
        raise_again(&pipeline.error);
}
