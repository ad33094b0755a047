#include "analysis/simulate_options.h"

#include <math.h>

static const double DEFAULT_TIME = 100;  /* when neither the options nor the file give one */
static const double SHORTEST_RUN = 1e-9; /* against its start: t must have digits left for it */
enum { NAMED_WARNINGS = 5 };

static bx_status refuse(const bx_request *request, const char *option, const char *why,
                        bx_error *error) {
    const char *text = bx_options_get(request->options, option, 0);
    bx_error_set(error, "%s", why);
    return bx_option_blame(BX_BAD_INPUT, option, text ? text : "", error);
}

bx_status bx_simulate_read_run(bx_run *run, const bx_request *request, bx_error *error) {
    const bx_model *model = request->model;
    const bx_options *options = request->options;
    double time = model->total > 0 ? model->total : DEFAULT_TIME, transient = 0;
    double tolerance = BX_SIMULATE_TOLERANCE, start = isfinite(model->t0) ? model->t0 : 0;
    BX_TRY(bx_options_number(&time, options, "time", error));
    BX_TRY(bx_options_number(&transient, options, "transient", error));
    BX_TRY(bx_options_number(&tolerance, options, "tolerance", error));
    if (!(time > 0))
        return refuse(request, "time", "the length of the run must be more than 0", error);
    if (!(time > SHORTEST_RUN * fabs(start) && time > BX_VANISHED && time < 1 / BX_VANISHED))
        return refuse(request, "time", "the length of the run is beyond what t can resolve", error);
    if (transient < 0)
        return refuse(request, "transient", "it must be 0 or more", error);
    if (transient >= time)
        return bx_fail(error, BX_BAD_INPUT,
                       "--transient %g leaves nothing of a run of length %g; give a longer --time",
                       transient, time);
    if (tolerance < BX_SIMULATE_TIGHTEST || tolerance > BX_SIMULATE_LOOSEST)
        return bx_fail(error, BX_BAD_INPUT, "--tolerance %g: give a value from %g to %g", tolerance,
                       BX_SIMULATE_TIGHTEST, BX_SIMULATE_LOOSEST);
    *run = (bx_run){.start = start,
                    .end = start + time,
                    .transient = start + transient,
                    .tolerance = tolerance,
                    .lyapunov = bx_options_count(options, "lyapunov") > 0,
                    .progress = request->progress};
    return BX_OK;
}

void bx_simulate_warnings(bx_messages *warnings, const bx_model *model,
                          const bx_run_outcome *outcome) {
    int negative = 0, underflowed = 0;
    for (int i = 0; i < model->n; i++) {
        const char *name = model->variables[i].name;
        if (!isnan(outcome->negative_at[i]) && ++negative <= NAMED_WARNINGS)
            bx_messages_add(warnings,
                            "%s goes negative at t = %.7g, though it is declared nonnegative; "
                            "it is followed, not clamped",
                            name, outcome->negative_at[i]);
        if (!isnan(outcome->underflow_at[i]) && ++underflowed <= NAMED_WARNINGS)
            bx_messages_add(warnings,
                            "%s falls below %g at t = %.7g, where numbers run out, and could grow "
                            "again; whether and when it returns is not to be trusted",
                            name, BX_VANISHED, outcome->underflow_at[i]);
    }
    if (negative > NAMED_WARNINGS)
        bx_messages_add(warnings, "%d more variables go negative", negative - NAMED_WARNINGS);
    if (!isnan(outcome->sliding_at))
        bx_messages_add(warnings,
                        "from t = %.7g the trajectory slides along a jump of the rates; the two "
                        "sides are mixed so that it stays there (Filippov's solution)",
                        outcome->sliding_at);
}
