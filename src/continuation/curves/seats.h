/* Shares pieces of work among the threads, each with an atlas of its own. What a piece finds must
 * not depend on what its atlas did before. */
#pragma once

#include "base/workers.h"
#include "continuation/curves/atlas.h"

/* Seat 0 is the caller's; the others are made when first wanted. */
typedef struct {
    bx_ledger ledger;
    bx_atlas *atlas; /* that of seat 0 */
    bx_atlas *all[BX_MOST_WORKERS];
} bx_seats;

/* After any status, clear it. It must not move. */
bx_status bx_seats_init(bx_seats *seats, bx_diagram *diagram, const bx_progress *progress,
                        bx_error *error);
void bx_seats_clear(bx_seats *seats);

/* Runs the pieces, and adds their notes to the ledger's in the order of `index`. A failure becomes
 * that of the caller's atlas. */
typedef void bx_seats_work(bx_atlas *atlas, int index, void *context);
void bx_seats_share(bx_seats *seats, int count, bx_seats_work *work, void *context);

/* The same, but a seat that is free asks `choose` for a piece that has not been begun, or -1.
 * It is asked `count` times in all. */
typedef int bx_seats_choice(int seat, void *context);
void bx_seats_share_by(bx_seats *seats, int count, bx_seats_work *work, bx_seats_choice *choose,
                       void *context);
