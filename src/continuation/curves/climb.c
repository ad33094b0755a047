#include "continuation/curves/climb.h"

#include "base/arithmetic.h"

enum { MAX_STEPS = 60, MAX_CORRECTIONS = 8 };
/* Scaled lengths: of steps, of the differences that give the curvature, and a seed's accuracy. */
static const double LONGEST = 0.25, SHORTEST = 1e-6, NUDGE = 1e-5, ACCURACY = 1e-7;
/* Steps grow on to this while each gains what was foreseen, to within a part of that. */
static const double FORESEEN_LONGEST = 0.7, SURPRISE = 0.15;
/* A summit is reached when all that is left to gain is this part of the way to the axis. */
static const double HOPELESS = 1e-3;
/* The way is blocked when a step fails that could gain only this part. */
static const double BLOCKED = 0.02;
/* Parts of a root's size: the last correction of Newton's method, and a slope that is rounding. */
static const double CONVERGED = 1e-7, LEVEL = 1e-9;

/* The root at a place of the chart. */
typedef struct {
    double at[2];
    double complex root, slope[2];
    double shadow;
} foothold;

static bool find_root(bx_chart *chart, double complex *root, double size) {
    bx_border *border = &chart->atlas->system.border;
    for (int k = 0; k < MAX_CORRECTIONS && bx_border_evaluate(border, *root, chart->scale); k++) {
        double complex change = border->g / bx_border_slope(border);
        *root -= change;
        if (bx_size(change) <= CONVERGED * size)
            return true;
    }
    return false;
}

/* Goes to to->at, and follows the root there from a foothold nearby. */
static bool reach(foothold *to, bx_chart *chart, const foothold *from) {
    bx_defining *system = &chart->atlas->system;
    double complex move =
        from->slope[0] * (to->at[0] - from->at[0]) + from->slope[1] * (to->at[1] - from->at[1]);
    to->root = from->root + move;
    if (!bx_chart_reach(chart, to->at) ||
        !find_root(chart, &to->root, bx_size(from->root) + bx_size(move)))
        return false;
    bx_border_gradient(system->work, &system->border, system->border.v);
    double complex rate = -1 / bx_border_slope(&system->border);
    for (int k = 0; k < 2; k++) {
        to->slope[k] = 0;
        for (int j = 0; j < chart->atlas->n + 2; j++)
            to->slope[k] += rate * system->work[j] * chart->tangents[k][j];
    }
    to->shadow = bx_chart_shadow(chart);
    return bx_is_finite(to->slope[0] + to->slope[1]);
}

/* The height, which is negative until the axis is reached, to second order. */
typedef struct {
    double height, slope[2], bend[2][2];
    bool stale; /* the bend is that of the foothold before */
} relief;

static bool measure_bend(relief *ground, bx_chart *chart, const foothold *here, double sign) {
    ground->stale = false;
    for (int k = 0; k < 2; k++) {
        foothold beside = {.at = {k == 0 ? NUDGE : 0, k == 1 ? NUDGE : 0}};
        if (!reach(&beside, chart, here))
            return false;
        for (int j = 0; j < 2; j++)
            ground->bend[k][j] = sign * creal(beside.slope[j] - here->slope[j]) / NUDGE;
    }
    return true;
}

/* A bend that has just foreseen a step serves once more. False where the ground is level. */
static bool measure_relief(relief *ground, bx_chart *chart, const foothold *here, double sign,
                           bool foreseen) {
    if (bx_size(here->slope[0]) + bx_size(here->slope[1]) <= LEVEL * bx_size(here->root))
        return false;
    ground->height = sign * creal(here->root);
    for (int k = 0; k < 2; k++)
        ground->slope[k] = sign * creal(here->slope[k]);
    ground->stale = foreseen && !ground->stale;
    return ground->stale || measure_bend(ground, chart, here, sign);
}

/* Levenberg's step: Newton's, with the curvature lowered until it is no longer than `radius`.
 * Returns false at a summit that falls short of the axis. */
static bool choose_step(double *step, const relief *ground, double radius) {
    const double *slope = ground->slope;
    double a = ground->bend[0][0], c = ground->bend[1][1];
    double b = (ground->bend[0][1] + ground->bend[1][0]) / 2;
    double highest = (a + c) / 2 + hypot((a - c) / 2, b);
    double shift = fmax(0, highest + hypot(slope[0], slope[1]) / radius);
    double determinant = (shift - a) * (shift - c) - b * b;
    step[0] = ((shift - c) * slope[0] + b * slope[1]) / determinant;
    step[1] = (b * slope[0] + (shift - a) * slope[1]) / determinant;
    double gain = step[0] * slope[0] + step[1] * slope[1];
    return isfinite(gain) && (shift > 0 || gain > -HOPELESS * ground->height);
}

static bool was_foreseen(const relief *ground, const double *step, double height) {
    double gain = 0;
    for (int k = 0; k < 2; k++)
        gain += step[k] * (ground->slope[k] +
                           (ground->bend[k][0] * step[0] + ground->bend[k][1] * step[1]) / 2);
    return fabs(height - ground->height - gain) < SURPRISE * gain;
}

/* Newton's method from the end nearer the axis, carried a little beyond, so that the two ends close
 * in. Bisection where that leaves them. */
static void choose_between(double *at, const foothold *a, const foothold *b, bool bisect) {
    const foothold *near = fabs(creal(a->root)) < fabs(creal(b->root)) ? a : b,
                   *far = near == a ? b : a;
    double way[2] = {far->at[0] - near->at[0], far->at[1] - near->at[1]};
    double part = -creal(near->root) / creal(near->slope[0] * way[0] + near->slope[1] * way[1]) +
                  ACCURACY / 4 / hypot(way[0], way[1]);
    for (int k = 0; k < 2; k++)
        at[k] = near->at[k] + (!bisect && part > 0 && part < 1 ? part : 0.5) * way[k];
}

static void sow(bx_chart *chart, foothold before, foothold beyond) {
    bx_atlas *atlas = chart->atlas;
    foothold middle;
    int tries = 0;
    do {
        choose_between(middle.at, &before, &beyond, ++tries > MAX_CORRECTIONS);
        if (!reach(&middle, chart, &before))
            return;
        *(creal(middle.root) * creal(before.root) > 0 ? &before : &beyond) = middle;
    } while (hypot(before.at[0] - beyond.at[0], before.at[1] - beyond.at[1]) > ACCURACY);
    /* A step too long may have changed roots, and then the sign changes by a jump. */
    if (bx_size(before.root - beyond.root) >
        10 * ACCURACY * (bx_size(middle.slope[0]) + bx_size(middle.slope[1])))
        return;
    for (int j = 0; j < atlas->m; j++)
        atlas->direction[j] = creal(middle.slope[1]) * chart->tangents[0][j] -
                              creal(middle.slope[0]) * chart->tangents[1][j];
    double omega = fabs(cimag(middle.root));
    bool turns = omega > bx_size(before.root - beyond.root);
    chart->u[atlas->m - 1] = turns ? omega : 0;
    bx_condition condition = turns                                ? BX_IMAGINARY_PAIR
                             : before.shadow * beyond.shadow <= 0 ? BX_ZERO_ROOT
                                                                  : BX_CROSSING_BRANCHES;
    bx_atlas_add_seed(atlas, (bx_seed){condition, chart->u, atlas->direction, .site = -1});
}

/* Moves the origin to the place last reached, where the root is `root`. */
static bool stand(foothold *here, bx_chart *chart, double complex root, bool first) {
    bx_defining *system = &chart->atlas->system;
    bx_chart_centre(chart, chart->u, chart->tangents[0], chart->tangents[1]);
    *here = (foothold){0};
    if (!first)
        bx_border_adapt(&system->border);
    else if (!bx_border_start(&system->border, root, chart->scale) ||
             !bx_border_confine(&system->border, system->couplings))
        return false;
    return reach(here, chart, &(foothold){.root = root});
}

void bx_curves_climb(bx_chart *chart, double complex root) {
    double sign = creal(root) < 0 ? 1 : -1, radius = LONGEST / 2;
    foothold here = {0}, next = {0};
    relief ground = {0};
    bool moved = true, foreseen = false;
    for (int k = 0; k < MAX_STEPS && radius > SHORTEST; k++) {
        if (moved && (!stand(&here, chart, root, k == 0) ||
                      !measure_relief(&ground, chart, &here, sign, foreseen)))
            return;
        /* An old bend is not trusted after a failure, nor to show a summit. */
        if (ground.stale && (!moved || !choose_step(next.at, &ground, radius)) &&
            !measure_bend(&ground, chart, &here, sign))
            return;
        if (!choose_step(next.at, &ground, radius))
            return;
        bool reached = reach(&next, chart, &here);
        /* It is up against an edge of the box, or a place where two roots meet. */
        if (!reached && hypot(ground.slope[0], ground.slope[1]) * radius < -BLOCKED * ground.height)
            return;
        moved = reached && sign * creal(next.root) > ground.height;
        if (moved && sign * creal(next.root) > 0) {
            sow(chart, here, next);
            return;
        }
        root = moved ? next.root : root;
        foreseen = moved && was_foreseen(&ground, next.at, sign * creal(root));
        radius = moved ? fmin(2 * radius, foreseen ? FORESEEN_LONGEST : LONGEST)
                       : hypot(next.at[0], next.at[1]) / 4;
    }
}
