#include <math.h>

#include "analysis/equilibria.h"
#include "analysis/report_equilibria.h"

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    return bx_equilibria_run(result, request, NAN, error);
}

static const bx_option_spec options[] = {BX_INIT_OPTION, {0}};

const bx_job bx_job_equilibria = {
    .name = "equilibria",
    .summary = "find the equilibria, their stability and R0",
    .examples = "bifex equilibria dubey --preset table1\n"
                "bifex equilibria sir.ode --set beta=0.3 --init S=900,I=20 --json",
    .options = options,
    .run = run,
    .report = bx_report_equilibria,
    .csv = bx_csv_equilibria,
};
