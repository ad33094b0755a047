#include "continuation/curves/seats.h"

#include <stdlib.h>

#include "continuation/curves/line.h"

/* Seat 0 writes its errors to the caller's. */
static bx_status take_seat(bx_seats *seats, int seat, const bx_progress *progress,
                           bx_error *error) {
    struct {
        bx_atlas atlas;
        bx_error error;
    } *made = malloc(sizeof *made);
    if (!made)
        return bx_no_memory(error);
    bx_atlas *atlas = seats->all[seat] = &made->atlas;
    made->error.text[0] = 0;
    atlas->status = bx_atlas_init(atlas, &seats->ledger, progress, seat > 0 ? &made->error : error);
    atlas->seat = seat;
    return atlas->status;
}

bx_status bx_seats_init(bx_seats *seats, bx_diagram *diagram, const bx_progress *progress,
                        bx_error *error) {
    *seats = (bx_seats){.ledger.diagram = diagram};
    bx_status status = take_seat(seats, 0, progress, error);
    seats->atlas = seats->all[0];
    return status;
}

void bx_seats_clear(bx_seats *seats) {
    bx_ledger_clear(&seats->ledger);
    for (int seat = 0; seat < BX_MOST_WORKERS; seat++) {
        if (!seats->all[seat])
            continue;
        bx_lines_free(seats->all[seat]);
        bx_atlas_clear(seats->all[seat]);
        free(seats->all[seat]);
    }
}

typedef struct {
    bx_seats *seats;
    bx_seats_work *work;
    bx_seats_choice *choose; /* or NULL */
    void *context;
    const bx_progress *progress;
    bx_notes *notes; /* of each piece */
} job;

static bx_status run_piece(void *user, int index, int seat) {
    const job *shared = user;
    bx_seats *seats = shared->seats;
    if (!seats->all[seat])
        BX_TRY(take_seat(seats, seat, shared->progress, NULL));
    bx_atlas *atlas = seats->all[seat];
    if (shared->choose)
        index = shared->choose(seat, shared->context);
    if (index < 0)
        return BX_OK;
    bx_atlas_report_to(atlas, &shared->notes[index]);
    if (bx_atlas_running(atlas))
        shared->work(atlas, index, shared->context);
    bx_atlas_report_to(atlas, &seats->ledger.notes);
    return atlas->status;
}

void bx_seats_share_by(bx_seats *seats, int count, bx_seats_work *work, bx_seats_choice *choose,
                       void *context) {
    bx_atlas *atlas = seats->atlas;
    job shared = {
        seats, work, choose, context, atlas->progress, calloc(count + 1, sizeof(bx_notes))};
    if (bx_atlas_check_memory(atlas, shared.notes != NULL)) {
        bx_status status = bx_workers_share(atlas->progress, count, run_piece, &shared);
        for (int seat = 1; seat < BX_MOST_WORKERS && status != atlas->status; seat++)
            if (atlas->error && seats->all[seat] && seats->all[seat]->status == status)
                *atlas->error = *seats->all[seat]->error;
        bx_atlas_check(atlas, status);
    }
    for (int k = 0; shared.notes && k < count; k++)
        bx_atlas_check_memory(atlas, bx_notes_absorb(&seats->ledger.notes, &shared.notes[k]));
    free(shared.notes);
}

void bx_seats_share(bx_seats *seats, int count, bx_seats_work *work, void *context) {
    bx_seats_share_by(seats, count, work, NULL, context);
}
