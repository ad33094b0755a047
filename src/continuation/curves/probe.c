#include "continuation/curves/probe.h"

#include <math.h>
#include <stdlib.h>

#include "base/arithmetic.h"
#include "continuation/curves/curves.h"
#include "continuation/labels.h"

enum { WITNESSES = 3 };

void bx_probe_clear(bx_probe *probe) {
    free(probe->guesses);
    bx_equilibria_clear(&probe->found);
    bx_spectrum_clear(&probe->spectrum);
}

void bx_probe_reset(bx_probe *probe) {
    probe->guess_count = 0;
    probe->unsure = false;
    probe->found.complete = bx_search_is_exact(probe->atlas->search);
}

void bx_probe_add_guess(bx_probe *probe, const double *state) {
    int n = probe->atlas->n, used = probe->guess_count * n;
    if (!bx_atlas_check_memory(probe->atlas,
                               BX_RESERVE(probe->guesses, probe->guess_capacity, used + n)))
        return;
    BX_COPY(probe->guesses + used, state, n);
    probe->guess_count++;
}

typedef struct {
    const double *u;
    double distance;
} witness;

/* Keeps the list in order of distance, and as long as it is. */
static void enlist(witness *nearest, int count, witness candidate) {
    for (int k = 0; k < count; k++) {
        if (candidate.distance < nearest[k].distance) {
            witness displaced = nearest[k];
            nearest[k] = candidate;
            candidate = displaced;
        }
    }
}

/* The parameter that varies along a stretch is monotone, as a fold would end it. */
static witness nearest_of(const bx_stretch *stretch, int n, const double *varied,
                          const double *weights) {
    ptrdiff_t width = n + 2;
    const double *first = stretch->points, *last = first + (stretch->count - 1) * width;
    int along = first[n] == last[n], j = n + along, low = 0, high = stretch->count - 1;
    while (high - low > 1) {
        int middle = (low + high) / 2;
        *((first[middle * width + j] < varied[along]) == (first[j] < last[j]) ? &low : &high) =
            middle;
    }
    const double *a = first + low * width, *b = first + high * width;
    const double *u = fabs(b[j] - varied[along]) < fabs(a[j] - varied[along]) ? b : a;
    return (witness){u,
                     fabs(u[n] - varied[0]) * weights[0] + fabs(u[n + 1] - varied[1]) * weights[1]};
}

/* The nearest state of each of the survey's nearest stable stretches of branch. Those that are
 * disease-free are ranked apart, or they would crowd out the others. */
static void add_witnesses(bx_probe *probe, const double *varied) {
    const bx_atlas *atlas = probe->atlas;
    const bx_notes *notes = &atlas->ledger->notes;
    witness nearest[1 + WITNESSES];
    for (int k = 0; k <= WITNESSES; k++)
        nearest[k] = (witness){NULL, INFINITY};
    double weights[2] = {1 / bx_axis_scale(atlas->axes[0], varied[0]),
                         1 / bx_axis_scale(atlas->axes[1], varied[1])};
    for (int k = 0; k < notes->stretch_count; k++) {
        witness best = nearest_of(&notes->stretches[k], atlas->n, varied, weights);
        if (bx_is_disease_free(atlas->diagram->model, best.u))
            enlist(nearest, 1, best);
        else
            enlist(nearest + 1, WITNESSES, best);
    }
    for (int k = 0; k <= WITNESSES; k++)
        if (nearest[k].u)
            bx_probe_add_guess(probe, nearest[k].u);
}

static int stable_kinds(bx_probe *probe, const double *varied) {
    bx_atlas *atlas = probe->atlas;
    int kinds = 0, n = atlas->n;
    BX_COPY(atlas->guess + n, varied, 2);
    for (int k = 0; k < probe->found.count; k++) {
        BX_COPY(atlas->guess, probe->found.states + (size_t)k * n, n);
        int kind = bx_is_disease_free(atlas->diagram->model, atlas->guess) ? BX_STABLE_DISEASE_FREE
                                                                           : BX_STABLE_OTHER;
        if ((kinds & kind) || !bx_steady_evaluate(&atlas->steady, atlas->guess))
            continue;
        if (bx_atlas_roots(&probe->spectrum, atlas, NULL, false) &&
            (probe->spectrum.confirmed || probe->spectrum.unstable > 0)) {
            kinds |= probe->spectrum.unstable == 0 ? kind : 0;
        } else if (!probe->unsure && atlas->status == BX_OK) {
            bx_atlas_doubt(atlas, atlas->guess, "the stability of a state is not sure");
            probe->unsure = true;
        }
    }
    return kinds;
}

int bx_probe_search(bx_probe *probe, const double *varied, bx_search_effort effort) {
    bx_atlas *atlas = probe->atlas;
    int kept = probe->guess_count;
    bx_equilibria *found = &probe->found;
    bx_status status = BX_OK;
    /* While elimination succeeds, it has no use for guesses. */
    if (found->complete)
        status = bx_search_run(found, atlas->search, varied, NULL, 0, BX_SEARCH_QUICK);
    if (status == BX_OK && !found->complete) {
        add_witnesses(probe, varied);
        status =
            bx_search_run(found, atlas->search, varied, probe->guesses, probe->guess_count, effort);
    }
    probe->guess_count = effort == BX_SEARCH_GUESSES ? kept : 0;
    for (int k = 0; effort != BX_SEARCH_GUESSES && k < probe->found.count; k++)
        bx_probe_add_guess(probe, probe->found.states + (size_t)k * atlas->n);
    return bx_atlas_check(atlas, status) ? stable_kinds(probe, varied) : 0;
}
