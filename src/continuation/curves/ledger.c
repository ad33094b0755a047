#include "continuation/curves/ledger.h"

#include <stdlib.h>

void bx_curve_clear(bx_curve *curve) {
    free(curve->knots);
    free(curve->visits);
    bx_messages_clear(&curve->doubts);
    *curve = (bx_curve){0};
}

void bx_curve_reverse_knots(bx_curve *curve, int m) {
    for (int k = 0; k < curve->count; k++)
        for (int j = 0; j < m; j++)
            curve->knots[k].tangent[j] *= -1;
    for (int i = 0, j = curve->count - 1; i < j; i++, j--) {
        bx_knot kept = curve->knots[i];
        curve->knots[i] = curve->knots[j];
        curve->knots[j] = kept;
    }
}

static void clear_notes(bx_notes *notes) {
    for (int k = 0; k < notes->seed_count; k++)
        if (notes->seeds[k].ahead)
            bx_curve_clear(notes->seeds[k].ahead);
    free(notes->seeds);
    free(notes->stretches);
    bx_messages_clear(&notes->doubts);
    *notes = (bx_notes){0};
}

void bx_messages_absorb(bx_messages *into, bx_messages *from) {
    for (int k = 0; k < from->count; k++)
        bx_messages_add(into, "%s", from->items[k]);
    into->failed |= from->failed;
    bx_messages_clear(from);
}

bool bx_notes_absorb(bx_notes *into, bx_notes *from) {
    bool fits = BX_RESERVE(into->seeds, into->seed_capacity, into->seed_count + from->seed_count) &&
                BX_RESERVE(into->stretches, into->stretch_capacity,
                           into->stretch_count + from->stretch_count);
    for (int k = 0; fits && k < from->seed_count; k++)
        into->seeds[into->seed_count++] = from->seeds[k];
    for (int k = 0; fits && k < from->stretch_count; k++)
        into->stretches[into->stretch_count++] = from->stretches[k];
    from->seed_count = fits ? 0 : from->seed_count; /* their curves have moved with them */
    bx_messages_absorb(&into->doubts, &from->doubts);
    clear_notes(from);
    return fits;
}

void bx_ledger_publish_doubts(bx_ledger *ledger) {
    bx_messages *doubts = &ledger->notes.doubts;
    ledger->diagram->incomplete |= doubts->count > 0 || doubts->failed;
    bx_messages_absorb(&ledger->diagram->warnings, doubts);
}

void bx_ledger_clear(bx_ledger *ledger) {
    for (int k = 0; k < ledger->curve_count; k++)
        bx_curve_clear(&ledger->curves[k]);
    free(ledger->curves);
    free(ledger->sites);
    clear_notes(&ledger->notes);
}
