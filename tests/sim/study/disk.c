#include "tests/sim/study/disk.h"

#include <stdio.h>

#include "server/checkpoint.h"
#include "server/federation/submission.h"

static const struct patience PATIENCE = {.round_timeout = SIM_ROUND_TIMEOUT, .grace = SIM_GRACE};

static uint64_t date(void *context)
{
    (void)context;
    return 0;
}

static bool save_job(void *context, const N3pc__StoredJob *job, struct error *error)
{
    struct disk *disk = context;
    if (job->state->job > STUDY_JOBS) {
        disk->has_too_many_jobs = true;
        return error_set(error, ERROR_SYSTEM, "the disk is full");
    }
    disk->server_is_dying |=
        job->state->phase == N3PC__JOB_STATE__PHASE__ENDED && random_coin(disk->random, disk->risk);
    if (!disk->server_is_dying) {
        struct arena arena = {0};
        buffer_assign(&disk->jobs[job->state->job].record, message_pack(&job->base, &arena));
        disk->jobs[job->state->job].index = job->submission->token - 1;
        arena_free(&arena);
    }
    return true;
}

static void save_checkpoint(struct disk *disk)
{
    struct arena arena = {0};
    struct buffer *file = &disk->jobs[disk->running].checkpoint;
    const N3pc__Checkpoint *checkpoint = coordinator_save(disk->coordinator, &arena);
    if (checkpoint != NULL && !disk->server_is_dying) {
        file->size = 0;
        checkpoint_encode(checkpoint, &arena, file);
    }
    arena_free(&arena);
}

static bool restore(struct disk *disk, const struct buffer *file, struct error *error)
{
    struct arena arena = {0};
    const N3pc__Checkpoint *saved = checkpoint_decode(buffer_bytes(file), &arena, error);
    const bool restored = saved != NULL && coordinator_restore(disk->coordinator, saved, error);
    arena_free(&arena);
    return restored;
}

static void discard_run(void *context)
{
    struct disk *disk = context;
    coordinator_destroy(disk->coordinator);
    plan_free(&disk->plan);
    options_free(&disk->options);
    disk->running = 0;
}

static bool is_revoked(void *context, const N3pc__StoredJob *job)
{
    (void)context;
    (void)job;
    return false;
}

static bool open_run(void *context, const N3pc__StoredJob *job, struct links *links,
                     struct error *error)
{
    struct disk *disk = context;
    struct job_on_disk *stored = &disk->jobs[job->state->job];
    options_init(&disk->options);
    if (!submission_plan(job, &disk->options, &disk->plan, error)) {
        options_free(&disk->options);
        return false;
    }
    plan_set_patience(&disk->plan, PATIENCE);
    disk->coordinator = coordinator_create_among(&disk->plan, links);
    disk->running = job->state->job;
    if (!disk->server_is_dying) {
        disk->ran_out_of_order |= disk->running < disk->last_run;
        disk->last_run = disk->running;
    }
    stored->runs++;
    if (stored->checkpoint.size > 0 && !restore(disk, &stored->checkpoint, error)) {
        discard_run(disk);
        return false;
    }
    return true;
}

static void pass_news(void *context, const struct news *news)
{
    struct disk *disk = context;
    const bool had_ended = coordinator_has_ended(disk->coordinator);
    coordinator_take(disk->coordinator, news);
    const bool ends = !had_ended && coordinator_has_ended(disk->coordinator);
    if (ends || random_coin(disk->random, 0.05)) {
        save_checkpoint(disk);
    }
    if (ends) {
        coordinator_dismiss(disk->coordinator, true, coordinator_links(disk->coordinator)->outbox);
    }
}

static struct run_view view_run(void *context)
{
    const struct coordinator *coordinator = ((const struct disk *)context)->coordinator;
    return (struct run_view){
        .deadline = coordinator_deadline(coordinator),
        .is_gathering = coordinator_progress(coordinator)->status == STATUS_GATHERING,
        .is_over = coordinator_is_over(coordinator),
    };
}

static void close_run(void *context, struct job_outcome *outcome)
{
    struct disk *disk = context;
    const struct progress *progress = coordinator_progress(disk->coordinator);
    struct ending *ending = &disk->jobs[disk->running].ending;
    *ending = (struct ending){0};
    ending_note_result(ending, progress);
    outcome->status = run_status_name(progress->status);
    outcome->was_interrupted = progress->status == STATUS_INTERRUPTED;
    snprintf(outcome->reason, sizeof outcome->reason, "%s", progress->reason);
    discard_run(disk);
}

static void read_console(void *context, struct buffer *text)
{
    (void)context;
    (void)text;
}

struct federation *disk_start_server(struct disk *disk)
{
    /* Every job is kept, and none has files. */
    struct federation *federation = federation_create(&(struct federation_settings){
        .host = {disk, date, save_job, NULL, NULL, is_revoked, NULL, open_run, pass_news, view_run,
                 close_run, discard_run, read_console},
        .patience = PATIENCE,
        .most_kept = STUDY_JOBS,
    });
    struct arena arena = {0};
    for (uint32_t number = 1; number <= STUDY_JOBS && disk->jobs[number].record.size > 0;
         number++) {
        struct error error;
        federation_restore(federation, number,
                           message_unpack_stored(&n3pc__stored_job__descriptor,
                                                 buffer_bytes(&disk->jobs[number].record), &arena,
                                                 &error));
    }
    arena_free(&arena);
    return federation;
}

void disk_kill_server(struct disk *disk, struct federation *federation)
{
    if (disk->running != 0) {
        discard_run(disk);
    }
    federation_destroy(federation);
    disk->server_is_dying = false;
}

void disk_free(struct disk *disk)
{
    for (size_t number = 0; number <= STUDY_JOBS; number++) {
        buffer_free(&disk->jobs[number].record);
        buffer_free(&disk->jobs[number].checkpoint);
    }
}
