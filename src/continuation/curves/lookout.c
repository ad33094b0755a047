#include "continuation/curves/lookout.h"

#include "base/arithmetic.h"
#include "base/random.h"
#include "continuation/curves/climb.h"

/* How many roots on either side of the axis are looked at. */
enum { NEAREST = 8 };
/* The steps of a branch are far shorter than the distance between lines. */
enum { STRIDE = 2 };
enum { ROAMS = 32 };
/* A root is about to cross if its tangent does within this scaled distance. */
static const double IMMINENT = 0.2;
/* A slope below this part of the root's size, or this many times its error, is rounding. */
static const double LEVEL = 1e-10, ERRORS = 100;

void bx_lookout_init(bx_lookout *lookout, bx_atlas *atlas) {
    *lookout = (bx_lookout){.across = BX_NEW(&atlas->arena, double, atlas->m),
                            .place = BX_NEW(&atlas->arena, double, atlas->m)};
    bx_chart_init(&lookout->chart, atlas);
}

void bx_lookout_clear(bx_lookout *lookout) {
    bx_spectrum_clear(&lookout->before);
    bx_spectrum_clear(&lookout->after);
}

/* Centres the chart at point k, with its first axis along the branch. */
static bool go_to(bx_lookout *lookout, const double *points, int count, int k) {
    bx_chart *chart = &lookout->chart;
    bx_atlas *atlas = chart->atlas;
    const double *u = points + (size_t)k * atlas->m, *from = k + 1 < count ? u : u - atlas->m;
    for (int j = 0; j < atlas->m; j++)
        atlas->direction[j] = from[atlas->m + j] - from[j];
    bx_chart_centre(chart, u, atlas->direction, lookout->across);
    return bx_chart_reach(chart, (const double[]){0, 0});
}

static bool find_roots(bx_lookout *lookout, int axis) {
    bx_atlas *atlas = lookout->chart.atlas;
    bx_linear_slope slope = bx_steady_slope(&atlas->steady, lookout->chart.tangents[axis]);
    return bx_atlas_roots(&lookout->after, atlas, &slope, lookout->before.count > 0);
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
        if (heading(other) != 0 && (!nearest || bx_size(other->value - root->value) <
                                                    bx_size(nearest->value - root->value)))
            nearest = other;
    return nearest;
}

static void climb_turns(bx_lookout *lookout, const double *points, int count, int last, int k) {
    const bx_spectrum *before = &lookout->before;
    for (int rank = before->unstable > NEAREST ? before->unstable - NEAREST : 0;
         rank < before->count && rank < before->unstable + NEAREST; rank++) {
        const bx_root *root = &before->roots[rank];
        const bx_root *next = cimag(root->value) >= 0 && heading(root) > 0
                                  ? counterpart(&lookout->after, root)
                                  : NULL;
        if (!next || heading(next) > 0 || creal(root->value) * creal(next->value) < 0)
            continue;
        bool later = fabs(creal(next->value)) < fabs(creal(root->value));
        if (go_to(lookout, points, count, later ? k : last))
            bx_curves_climb(&lookout->chart, later ? next->value : root->value);
    }
}

void bx_lookout_run(bx_lookout *lookout, const double *points, int count, int fixed) {
    bx_atlas *atlas = lookout->chart.atlas;
    if (count < 2)
        return;
    BX_ZERO(lookout->across, atlas->m);
    lookout->across[atlas->n + fixed] = 1;
    lookout->before.count = lookout->before.unstable = 0;
    bx_chart_choose_sheet(&lookout->chart, points + (size_t)(count / 2) * atlas->m);
    for (int k = 0, last = 0; last < count - 1 && bx_atlas_running(atlas);
         last = k, k = k + STRIDE < count ? k + STRIDE : count - 1) {
        if (!go_to(lookout, points, count, k) || !find_roots(lookout, 0))
            lookout->after.count = lookout->after.unstable = 0;
        climb_turns(lookout, points, count, last, k);
        bx_spectrum spare = lookout->before;
        lookout->before = lookout->after;
        lookout->after = spare;
    }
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

static void climb_imminent(bx_lookout *lookout) {
    double least = IMMINENT;
    double complex chosen = 0;
    lookout->before.count = 0;
    for (int axis = 0; axis < 2 && find_roots(lookout, axis); axis++) {
        for (int k = 0; k < lookout->after.count; k++) {
            const bx_root *root = &lookout->after.roots[k];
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

void bx_lookout_roam(bx_lookout *lookout) {
    bx_atlas *atlas = lookout->chart.atlas;
    bx_random random = {1};
    for (int attempt = 0; attempt < ROAMS && bx_atlas_running(atlas); attempt++) {
        for (int k = 0; k < 2; k++)
            lookout->place[atlas->n + k] =
                bx_axis_value(atlas->axes[k], bx_random_uniform(&random, 0, 1));
        if (bx_search_roam(atlas->search, lookout->place, atlas->diagram->low, atlas->diagram->high,
                           attempt) &&
            alight(lookout))
            climb_imminent(lookout);
    }
}
