#include "cycles/locate.h"

#include <math.h>

enum { STATION_ROUNDS = 12, STATIONS = 4 };
static const double LOCATE_TOLERANCE = 1e-10;
/* Where branches cross, Newton's method is ill-conditioned and the mesh unfolds the crossing. The
 * point is interpolated from cycles this far to each side, and twice as far. */
static const double STAND_OFF = 4e-3;
static const double OFFSETS[STATIONS] = {-2, -1, 1, 2};

static double watched(const bx_watch *w, const bx_sample *sample) {
    return w->rank < 0
               ? sample->slope
               : asinh(fmax(-1e3, bx_multipliers_log_modulus(&sample->multipliers, w->rank)));
}

static double monitor(void *user, const bx_place *place) {
    bx_watch *w = user;
    bx_walker *walker = &w->follower->walker;
    if (w->rank < 0)
        return place->tangent[bx_orbit_parameter_index(&walker->orbit)];
    bx_walker_sample(&w->sample, walker, place);
    return watched(w, &w->sample);
}

static bool locate_regular(bx_watch *w, const bx_sample *a, const bx_sample *b) {
    bx_walker *walker = &w->follower->walker;
    if (!bx_tracer_locate(&walker->tracer, monitor, w, a->s, watched(w, a), b->s, watched(w, b),
                          LOCATE_TOLERANCE))
        return false;
    if (w->rank < 0)
        bx_walker_sample(&w->sample, walker, &walker->tracer.probe);
    return bx_walker_keep_probe(&w->follower->found, walker);
}

static double station_weight(int k, double x) {
    double weight = 1;
    for (int other = 0; other < STATIONS; other++)
        if (other != k)
            weight *= (x - OFFSETS[other]) / (OFFSETS[k] - OFFSETS[other]);
    return weight;
}

/* Of the cubic through the stations' values, whose first and last differ in sign. */
static double station_root(const double *values) {
    double low = OFFSETS[0], high = OFFSETS[STATIONS - 1];
    for (int bit = 0; bit < 52; bit++) {
        double middle = (low + high) / 2, value = 0;
        for (int k = 0; k < STATIONS; k++)
            value += station_weight(k, middle) * values[k];
        *((value < 0) == (values[0] < 0) ? &low : &high) = middle;
    }
    return low;
}

static bool interpolate_stations(bx_watch *w, double x, double s) {
    bx_follower *follower = w->follower;
    bx_walker *walker = &follower->walker;
    bx_place *probe = &walker->tracer.probe;
    int m = walker->tracer.m;
    double weights[STATIONS];
    for (int k = 0; k < STATIONS; k++)
        weights[k] = station_weight(k, x);
    for (int i = 0; i < m; i++) {
        probe->u[i] = probe->tangent[i] = 0;
        for (int k = 0; k < STATIONS; k++) {
            probe->u[i] += weights[k] * follower->stations[k].u[i];
            probe->tangent[i] += weights[k] * follower->stations[k].tangent[i];
        }
    }
    probe->s = s;

    /* The multipliers need the blocks alone, so a singular border does no harm. */
    bx_cycle_solver_linearise(&walker->solver, follower->stations[0].bend, probe->u,
                              walker->tracer.border);
    bx_walker_sample(&w->sample, walker, probe);
    return bx_walker_keep_probe(&follower->found, walker);
}

static bool locate_singular(bx_watch *w, const bx_sample *a, const bx_sample *b) {
    bx_tracer *tracer = &w->follower->walker.tracer;
    double low = a->s, high = b->s, at_low = watched(w, a), at_high = watched(w, b);
    double gap = fmin(STAND_OFF, (high - low) / 8), values[STATIONS];
    double centre = low - at_low * (high - low) / (at_high - at_low);
    for (int round = 0; round < STATION_ROUNDS; round++) {
        int k = 0;
        for (; k < STATIONS && bx_tracer_probe(tracer, centre + gap * OFFSETS[k]); k++) {
            values[k] = monitor(w, &tracer->probe);
            if (!bx_walker_keep_probe(&w->follower->stations[k], &w->follower->walker))
                return false;
        }
        if (k < STATIONS) {
            centre += gap * OFFSETS[k]; /* it fails where it is singular */
        } else if (values[0] * values[STATIONS - 1] <= 0) {
            double x = station_root(values);
            centre += gap * x;
            if (fabs(x) < 0.5)
                return interpolate_stations(w, x, centre);
        } else {
            *((values[0] < 0) == (at_low < 0) ? &low : &high) = centre;
            centre -= gap * (values[1] + values[2]) / (values[2] - values[1]);
            if (!(low < centre && centre < high))
                centre = (low + high) / 2;
        }
    }
    return false;
}

bool bx_locate(bx_watch *watch, const bx_sample *a, const bx_sample *b, bool singular) {
    if (!(singular ? locate_singular(watch, a, b) || locate_regular(watch, a, b)
                   : locate_regular(watch, a, b) || locate_singular(watch, a, b)))
        return false;
    return bx_walker_end_drift(&watch->follower->walker, &watch->follower->found);
}

bool bx_locate_at(bx_watch *watch, double s) {
    bx_walker *walker = &watch->follower->walker;
    if (!bx_tracer_probe(&walker->tracer, s) ||
        !bx_walker_keep_probe(&watch->follower->found, walker))
        return false;
    bx_walker_sample(&watch->sample, walker, &walker->tracer.probe);
    return bx_walker_end_drift(walker, &watch->follower->found);
}
