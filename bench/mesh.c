/* Newton steps and multipliers for one cycle on a mesh of a given size, which the program itself
 * does not let one choose. Exits with 1 if the multiplier is wrong.
 * usage: mesh INTERVALS DELAY
 *
 * The cycle is the unit circle. Its radius returns at the rate s with s + 2 p exp(-s DELAY) = 0. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cycles/drift.h"
#include "cycles/solver.h"

enum { STEPS = 50 };
static const double PULL = 0.1, AGREEMENT = 1e-7;
static const char MODEL[] = "par p=%g\nexcess=p*(%s-1)\nx'=-y-excess*x\ny'=x-excess*y\n";

static bool make_circle(bx_orbit *orbit, int intervals) {
    if (!bx_orbit_reset(orbit, 2, intervals))
        return false;
    for (int node = 0; node < bx_orbit_nodes(orbit); node++) {
        orbit->u[2 * node] = cos(2 * M_PI * bx_orbit_time(orbit, node));
        orbit->u[2 * node + 1] = sin(2 * M_PI * bx_orbit_time(orbit, node));
    }
    orbit->u[bx_orbit_period_index(orbit)] = log(2 * M_PI);
    orbit->u[bx_orbit_parameter_index(orbit)] = PULL;
    orbit->tangent[bx_orbit_parameter_index(orbit)] = 1;
    return true;
}

/* NaN on failure. */
static double rate_of_return(bx_system *system, bx_orbit *orbit) {
    int length = bx_orbit_length(orbit);
    double size[2] = {0}, *residual = calloc((size_t)length, sizeof *residual);
    bx_cycle_solver solver = {0};
    bx_room room = {0};
    bx_multipliers multipliers = {0};
    bx_collocation_init(&solver.collocation, system, 0, size);
    bool ok = residual && bx_collocation_anchor(&solver.collocation, orbit, 1) &&
              bx_drift_begin(&solver.collocation, orbit, false, 1.0 / length, &room);
    for (int step = 0; ok && step < STEPS; step++) {
        ok = bx_cycle_solver_linearise(&solver, residual, orbit->u, orbit->tangent);
        if (ok) {
            residual[length - 1] = 0;
            bx_cycle_solver_solve(&solver, residual);
            bx_cycle_solver_multipliers(&multipliers, &solver);
        }
    }
    bx_room_clear(&room);
    bx_cycle_solver_clear(&solver);
    free(residual);
    return ok ? bx_multipliers_log_modulus(&multipliers, 0) / (2 * M_PI) : NAN;
}

int main(int argc, char **argv) {
    int intervals = argc == 3 ? (int)strtol(argv[1], NULL, 10) : 0;
    if (intervals < 2) {
        fputs("usage: mesh INTERVALS DELAY\n", stderr);
        return 2;
    }
    double delay = strtod(argv[2], NULL), rate = NAN;
    char delayed[64], text[256];
    snprintf(delayed, sizeof delayed, "delay(x^2+y^2,%g)", delay);
    snprintf(text, sizeof text, MODEL, PULL, delay > 0 ? delayed : "x^2+y^2");
    bx_error error;
    bx_model *model = NULL;
    bx_system *system = NULL;
    bx_orbit orbit = {0};
    if (bx_model_read(&model, "circle", text, strlen(text), &error) == BX_OK &&
        bx_system_new(&system, model, (int[]){0}, 1, &error) == BX_OK &&
        make_circle(&orbit, intervals))
        rate = rate_of_return(system, &orbit);
    bx_orbit_clear(&orbit);
    bx_system_free(system);
    bx_model_free(model);
    return !(fabs(rate + 2 * PULL * exp(-rate * delay)) <= AGREEMENT);
}
