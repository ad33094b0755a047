#include "analysis/report_curves.h"
#include "analysis/report_diagram.h"
#include "analysis/setting.h"
#include "continuation/curves/curves.h"
#include "continuation/reproduction.h"

static bx_status read_box(bx_range *box, const bx_request *request, bx_error *error) {
    int count = bx_options_count(request->options, "vary");
    if (count != 2)
        return bx_fail(error, BX_BAD_INPUT,
                       "curves need two parameters and their ranges, not %d: "
                       "--vary P=LO:HI --vary Q=LO:HI",
                       count);
    for (int k = 0; k < 2; k++)
        BX_TRY(bx_read_range(&box[k], request->model, "vary",
                             bx_options_get(request->options, "vary", k), error));
    if (box[0].parameter == box[1].parameter)
        return bx_fail(error, BX_BAD_INPUT, "--vary names %s twice; give two different parameters",
                       request->model->parameters[box[0].parameter].name);
    return BX_OK;
}

static bx_status compute(bx_node *result, bx_setting *setting, const bx_range *box,
                         const bx_request *request, bx_error *error) {
    bx_diagram diagram = {.model = setting->fixed,
                          .varied_count = 2,
                          .varied = {box[0].parameter, box[1].parameter},
                          .low = {box[0].low, box[1].low},
                          .high = {box[0].high, box[1].high}};
    bx_setting_store(result, setting);
    bx_status status = bx_curves_trace(&diagram, result, setting->guesses, setting->guess_count,
                                       request->progress, error);
    if (status == BX_OK)
        status = bx_reproduction_fill(&diagram, request->model, &setting->steady, request->progress,
                                      error);
    bx_diagram_store(result, &diagram);
    bx_diagram_clear(&diagram);
    return status;
}

static bx_status run(bx_node *result, const bx_request *request, bx_error *error) {
    bx_range box[2];
    bx_setting setting = {0};
    BX_TRY(read_box(box, request, error));
    bx_status status = bx_setting_init(&setting, request->model, box, 2, request->options, error);
    if (status == BX_OK)
        status = compute(result, &setting, box, request, error);
    bx_setting_clear(&setting);
    return status;
}

static const bx_option_spec options[] = {
    {"vary", "NAME=LO:HI", "a parameter and its range; give it twice", true},
    BX_INIT_OPTION,
    BX_THREADS_OPTION,
    {0}};

const bx_job bx_job_curves = {
    .name = "curves",
    .summary = "map the bifurcation curves in two parameters",
    .examples = "bifex curves dubey --vary alpha=0.0004:0.25 --vary a=0.005:11 --plot map.png\n"
                "bifex curves kaddar --vary tau=0:10 --vary beta=0.01:1 -o kaddar.h5",
    .options = options,
    .always_saved = true,
    .run = run,
    .report = bx_report_curves,
    .csv = bx_csv_diagram,
};
