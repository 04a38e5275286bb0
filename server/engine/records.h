/* The history of a run: a record of each round, the latest values, and the running totals. */
#ifndef N3PC_SERVER_ENGINE_RECORDS_H
#define N3PC_SERVER_ENGINE_RECORDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <checkpoint.pb-c.h>

#include "server/engine/seats.h"
#include "server/progress.h"
#include "server/run.h"

/* Others read it, and only records.c writes it. */
struct records {
    const struct seats *seats;

    struct round_record *all; /* those made by this process */
    size_t count;
    size_t capacity;
    bool has_draft;  /* all[count] waits for the true values that --monitor will add */
    uint32_t rounds; /* recorded, by this process and those that it resumed from */
    struct arena storage;
    struct buffer text; /* room in which to write one */

    uint32_t round;
    double objective; /* at that round's model; NAN if unknown */
    double gradient_norm;
    struct totals totals;
    bool is_closed; /* the seconds stand still */
};

/* The seats must outlive it. */
struct records records_make(const struct seats *seats);
void records_free(struct records *records);

/* Brings the totals up to date with the seats and their timer. */
void records_update_totals(struct records *records);
void records_count_exchange(struct records *records);

/* Takes the latest values, and drafts a record if the round is new. `heard` are the seats that
 * took part, rising. */
void records_take_report(struct records *records, const struct round_report *report,
                         const uint32_t *heard, uint32_t heard_count);

/* Puts the true values in place of what the method reported. There must be a draft. */
void records_correct_draft(struct records *records, double objective, double gradient_norm);

/* Makes the draft a record, if there is one. */
void records_publish_draft(struct records *records);

/* The latest values no longer hold, since the members or the model have changed. */
void records_forget_values(struct records *records, uint32_t round);

/* At the end of the run. Only the bytes still grow. */
void records_close(struct records *records);

void records_save(const struct records *records, N3pc__Checkpoint *saved);
void records_restore(struct records *records, const N3pc__Checkpoint *saved);

#endif
