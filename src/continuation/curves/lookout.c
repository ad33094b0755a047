#include "continuation/curves/lookout.h"

#include <stdlib.h>

#include "base/arithmetic.h"
#include "base/random.h"
#include "continuation/curves/climb.h"

/* How many roots on either side of the axis are looked at. */
enum { NEAREST = 8 };
/* A root is about to cross if its tangent does within this scaled distance. */
static const double IMMINENT = 0.2;
/* A slope below this part of the root's size, or this many times its error, is rounding. */
static const double LEVEL = 1e-10, ERRORS = 100;

/* Where a root has come nearest to the axis. */
struct bx_turn {
    const double *u, *tangent;
    double complex root;
    int branch;
};

void bx_lookout_init(bx_lookout *lookout, bx_atlas *atlas) {
    *lookout = (bx_lookout){.across = BX_NEW(&atlas->arena, double, atlas->m),
                            .place = BX_NEW(&atlas->arena, double, atlas->m),
                            .tangent = BX_NEW(&atlas->arena, double, atlas->m)};
    bx_chart_init(&lookout->chart, atlas);
}

void bx_lookout_clear(bx_lookout *lookout) {
    bx_spectrum_clear(&lookout->before);
    free(lookout->turns);
}

/* 1 if the root moves towards the axis, -1 if away from it, and 0 if that is unknown. */
static int heading(const bx_root *root) {
    double noise = LEVEL * bx_size(root->value) + ERRORS * root->error;
    double speed = creal(root->value) < 0 ? creal(root->slope) : -creal(root->slope);
    return fabs(creal(root->value)) <= noise ? 0 : (speed > noise) - (speed < -noise);
}

/* The nearest root that is not a constant one, such as minus the death rate. */
static const bx_root *counterpart(const bx_spectrum *spectrum, const bx_root *root) {
    const bx_root *nearest = NULL;
    for (const bx_root *other = spectrum->roots; other < spectrum->roots + spectrum->count; other++)
        if ((!nearest ||
             bx_size(other->value - root->value) < bx_size(nearest->value - root->value)) &&
            heading(other) != 0)
            nearest = other;
    return nearest;
}

/* A place of the line has the state and then the parameter. Turns are kept in the order and the
 * direction of the rows, against which a branch is walked to its first end. */
static void note_turn(bx_lookout *lookout, const double *place, const double *tangent,
                      double complex root) {
    bx_atlas *atlas = lookout->chart.atlas;
    int n = atlas->n;
    double *u = BX_NEW(&atlas->arena, double, 2 * atlas->m);
    if (!bx_atlas_check_memory(
            atlas, BX_RESERVE(lookout->turns, lookout->turn_capacity, lookout->turn_count + 1)))
        return;
    double *along = u + atlas->m;
    bx_line_place(u, lookout->line, place[n], place);
    const bx_diagram *diagram = &lookout->line->diagram;
    int branch = diagram->branch_count - 1, k = lookout->turn_count++;
    bool backwards = !diagram->branches[branch].ends[0];
    for (int i = 0; i <= n; i++)
        along[i < n ? i : n + lookout->line->along] = backwards ? -tangent[i] : tangent[i];
    for (; backwards && k > 0 && lookout->turns[k - 1].branch == branch; k--)
        lookout->turns[k] = lookout->turns[k - 1];
    lookout->turns[k] = (struct bx_turn){u, along, root, branch};
}

static void note_turns(bx_lookout *lookout, const bx_place *place, const bx_spectrum *after) {
    const bx_spectrum *before = &lookout->before;
    for (int rank = before->unstable > NEAREST ? before->unstable - NEAREST : 0;
         rank < before->count && rank < before->unstable + NEAREST; rank++) {
        const bx_root *root = &before->roots[rank];
        const bx_root *next =
            cimag(root->value) >= 0 && heading(root) > 0 ? counterpart(after, root) : NULL;
        if (!next || heading(next) > 0 || creal(root->value) * creal(next->value) < 0)
            continue;
        if (fabs(creal(next->value)) < fabs(creal(root->value)) &&
            bx_line_holds(lookout->line, place->u))
            note_turn(lookout, place->u, place->tangent, next->value);
        else
            note_turn(lookout, lookout->place, lookout->tangent, root->value);
    }
}

void bx_lookout_watch(void *user, const bx_place *place, const bx_spectrum *roots, bool first) {
    bx_lookout *lookout = user;
    bx_atlas *atlas = lookout->chart.atlas;
    if (!first)
        note_turns(lookout, place, roots);
    BX_COPY(lookout->place, place->u, atlas->n + 1);
    BX_COPY(lookout->tangent, place->tangent, atlas->n + 1);
    if (!bx_spectrum_copy(&lookout->before, roots))
        bx_atlas_check_memory(atlas, false);
}

void bx_lookout_climb(bx_lookout *lookout) {
    bx_chart *chart = &lookout->chart;
    bx_atlas *atlas = chart->atlas;
    BX_ZERO(lookout->across, atlas->m);
    lookout->across[atlas->n + lookout->line->fixed] = 1;
    for (int k = 0; k < lookout->turn_count && bx_atlas_running(atlas); k++) {
        const struct bx_turn *turn = &lookout->turns[k];
        bx_chart_choose_sheet(chart, turn->u);
        bx_chart_centre(chart, turn->u, turn->tangent, lookout->across);
        if (bx_chart_reach(chart, (const double[]){0, 0}))
            bx_curves_climb(chart, turn->root);
    }
    lookout->turn_count = 0;
}

/* Centres the chart at lookout->place, with axes that are tangent to the sheet. */
static bool alight(bx_lookout *lookout) {
    static const double origin[2] = {0, 0};
    bx_chart *chart = &lookout->chart;
    bx_atlas *atlas = chart->atlas;
    bx_chart_choose_sheet(chart, lookout->place);
    for (int j = 0; j < atlas->m; j++) {
        atlas->direction[j] = j == atlas->n;
        lookout->across[j] = j == atlas->n + 1;
    }
    bx_chart_centre(chart, lookout->place, atlas->direction, lookout->across);
    if (!bx_chart_reach(chart, origin))
        return false;
    bx_chart_centre(chart, chart->u, chart->tangents[0], chart->tangents[1]);
    return bx_chart_reach(chart, origin);
}

static bool find_roots(bx_lookout *lookout, int axis) {
    bx_atlas *atlas = lookout->chart.atlas;
    bx_linear_slope slope = bx_steady_slope(&atlas->steady, lookout->chart.tangents[axis]);
    return bx_atlas_roots(&lookout->before, atlas, &slope, axis > 0);
}

static void climb_imminent(bx_lookout *lookout) {
    double least = IMMINENT;
    double complex chosen = 0;
    for (int axis = 0; axis < 2 && find_roots(lookout, axis); axis++) {
        for (int k = 0; k < lookout->before.count; k++) {
            const bx_root *root = &lookout->before.roots[k];
            double distance = fabs(creal(root->value) / creal(root->slope));
            if (heading(root) != 0 && distance < least) {
                least = distance;
                chosen = root->value;
            }
        }
    }
    if (least < IMMINENT)
        bx_curves_climb(&lookout->chart, chosen);
}

void bx_lookout_roam(bx_lookout *lookout, int first, int count) {
    bx_atlas *atlas = lookout->chart.atlas;
    bx_random random = {1};
    for (int k = 0; k < 2 * first; k++)
        bx_random_uniform(&random, 0, 1);
    lookout->place[atlas->m - 1] = 0;
    for (int attempt = first; attempt < first + count && bx_atlas_running(atlas); attempt++) {
        for (int k = 0; k < 2; k++)
            lookout->place[atlas->n + k] =
                bx_axis_value(atlas->axes[k], bx_random_uniform(&random, 0, 1));
        if (bx_search_roam(atlas->search, lookout->place, atlas->diagram->low, atlas->diagram->high,
                           attempt) &&
            alight(lookout))
            climb_imminent(lookout);
    }
}
