#include "cycles/mesh.h"

#include "base/arithmetic.h"
#include "base/exponential.h"
#include "base/long_vector.h"

enum { SPARE_FOR_GROWTH = 600 };
/* A width may exceed its neighbour's by this times the distance between their middles. */
static const double GRADING = 1;
/* A mesh may have this part fewer intervals than it asks for, to save a group. */
static const double SHORTFALL = 0.05;

/* Into how many pieces each interval is to be cut for its error; that may be below 1. The defect
 * changes sign along the cycle, and where it does so moves. So no interval is taken to be smoother
 * than its two neighbours are on average. */
static void cut_for_error(double *pieces, double *density, const double *error,
                          const double *widths, int count, double tolerance) {
    for (int j = 0; j < count; j++)
        pieces[j] = bx_larger(DBL_MIN, error[j] * (1 / tolerance));
    bx_log_many(pieces, pieces, count);
    bx_long_multiply(pieces, 1.0 / BX_BASIS, count);
    bx_exp_many(pieces, pieces, count);
    bx_long_reciprocal(density, widths, count);
    bx_long_product(density, density, pieces, count);
    for (int j = 0; j < count; j++) {
        double beside = density[j > 0 ? j - 1 : count - 1] * density[j + 1 < count ? j + 1 : 0];
        if (beside > density[j] * density[j])
            pieces[j] = widths[j] * sqrt(beside);
    }
}

/* Cuts the intervals towards resolving `rates`, adding at most `spare` to the mesh. */
static void resolve(double *pieces, const double *rates, int count, double step, double spare) {
    double wanted = 0;
    for (int j = 0; j < count; j++)
        wanted += bx_larger(0, rates[j] * (1 / step) - pieces[j]);
    double share = wanted > spare ? spare / wanted : 1;
    for (int j = 0; wanted > 0 && j < count; j++)
        pieces[j] += share * bx_larger(0, rates[j] * (1 / step) - pieces[j]);
}

/* Limits each new width by the one before it, going round the cycle one way. */
static void grade(double *spacing, const double *widths, int count, int way) {
    for (int k = 0, j = 0; k < 2 * count; k++) {
        int next = j + way < 0 ? count - 1 : j + way == count ? 0 : j + way;
        double widest = spacing[j] + GRADING * (widths[j] + widths[next]) / 2;
        if (k >= count && spacing[next] <= widest)
            return;
        spacing[next] = bx_smaller(spacing[next], widest);
        j = next;
    }
}

bool bx_mesh_adapt(bx_orbit *adapted, const bx_orbit *old, bx_survey *survey, bx_mesh_goal goal) {
    int count = old->intervals;
    double *pieces = survey->spare[0], *widths = survey->spare[1], *spacing = survey->spare[2];
    bx_long_combine(widths, 1, old->times + 1, -1, old->times, count);
    cut_for_error(pieces, spacing, goal.error, widths, count, goal.tolerance);
    resolve(pieces, survey->growth, count, goal.growth_step, SPARE_FOR_GROWTH);
    resolve(pieces, survey->stiffness, count, goal.mode_step, goal.spare);
    for (int j = 0; j < count; j++)
        spacing[j] = widths[j] / bx_larger(goal.least_pieces, pieces[j]);
    grade(spacing, widths, count, -1);
    grade(spacing, widths, count, 1);
    double total = 0;
    for (int j = 0; j < count; j++)
        total += pieces[j] = widths[j] / spacing[j];

    /* A group of intervals costs the same whether it is full or not. */
    int intervals =
        BX_LANES *
        bx_groups_of((int)fmax(1, fmin(ceil(total * (1 - SHORTFALL)), BX_MAX_INTERVALS)));
    if (!bx_orbit_resize(adapted, old->n, intervals))
        return false;
    double share = total / intervals, passed = 0, time = 0;
    for (int k = 0, next = 1, j = survey->start; k < count; k++, j = j + 1 < count ? j + 1 : 0) {
        for (; next < intervals && (share * next <= passed + pieces[j] || k + 1 == count); next++)
            adapted->times[next] = time + spacing[j] * (share * next - passed);
        passed += pieces[j];
        time += widths[j];
    }
    bx_orbit_resample(adapted, old, old->times[survey->start]);
    return true;
}
