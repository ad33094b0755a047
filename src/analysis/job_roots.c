#include <math.h>

#include "analysis/equilibria.h"
#include "analysis/report_equilibria.h"

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    double line = NAN;
    BX_TRY(bx_options_number(&line, request->options, "right-of", error));
    return bx_equilibria_run(result, request, line, error);
}

static const bx_option_spec options[] = {
    {"right-of", "X", "list all roots with real part above X (default: the leading ones)", false},
    BX_INIT_OPTION,
    {0}};

const bx_job bx_job_roots = {
    .name = "roots",
    .summary = "list the characteristic roots of each equilibrium",
    .examples = "bifex roots kaddar --set tau=4 --right-of -1.3\n"
                "bifex roots kaddar --plot spectrum.pdf",
    .options = options,
    .run = run,
    .report = bx_report_roots,
    .csv = bx_csv_roots,
};
