#include "cli/command.h"

#include "cli/plot.h"

static const bx_command *const tools[] = {&bx_command_show,    &bx_command_export, &bx_command_plot,
                                          &bx_command_explore, &bx_command_models, NULL};

static const bx_option_spec saved_anyway[] = {
    {"output", "FILE.h5", "where to save; by default an unused name in this folder", false}, {0}};
static const bx_option_spec saved_on_request[] = {
    {"output", "FILE.h5", "save the result, for show, export and plot", false}, {0}};
static const bx_option_spec of_drawn[] = {
    {"plot", "FIGURE", "draw the result too; the options of `bifex plot` apply", false}, {0}};
static const bx_option_spec of_analyses[] = {
    {"json", NULL, "print JSON in place of the report", false},
    {"quiet", NULL, "print no report and no progress; warnings stay", false},
    {0}};
static const bx_option_spec of_all[] = {{"help", NULL, "print this help", false}, {0}};

static bx_command command_for(const bx_job *job) {
    const bx_option_spec *operand =
        job->operand ? bx_option_spec_find(job->options, job->operand) : NULL;
    return (bx_command){.name = job->name,
                        .summary = job->summary,
                        .examples = job->examples,
                        .operands = operand ? operand->value : "MODEL",
                        .run = bx_run_analysis,
                        .job = job,
                        .draws = !job->no_figure};
}

bool bx_command_at(bx_command *command, int index) {
    for (const bx_job *const *job = bx_jobs; *job; job++) {
        if (index-- == 0) {
            *command = command_for(*job);
            return true;
        }
    }
    for (const bx_command *const *tool = tools; *tool; tool++) {
        if (index-- == 0) {
            *command = **tool;
            return true;
        }
    }
    return false;
}

bool bx_command_find(bx_command *command, const char *name) {
    for (int i = 0; bx_command_at(command, i); i++)
        if (strcmp(command->name, name) == 0)
            return true;
    return false;
}

typedef struct {
    bx_command_option *items;
    int count;
} option_list;

static void add(option_list *list, bx_option_spec spec, bx_taker taker) {
    if (list->count < BX_MAX_COMMAND_OPTIONS)
        list->items[list->count++] = (bx_command_option){spec, taker};
}

static void add_all(option_list *list, const bx_option_spec *specs, bx_taker taker) {
    for (; specs && specs->name; specs++)
        add(list, *specs, taker);
}

int bx_command_options(bx_command_option *options, const bx_command *command) {
    option_list list = {options, 0};
    const bx_job *job = command->job;
    if (job) {
        for (const bx_option_spec *spec = job->options; spec && spec->name; spec++)
            if (!job->operand || strcmp(spec->name, job->operand) != 0)
                add(&list, *spec, BX_FOR_JOB);
        add_all(&list, job->operand ? NULL : bx_model_options, BX_FOR_JOB);
        add_all(&list, job->always_saved ? saved_anyway : saved_on_request, BX_FOR_COMMAND);
        add_all(&list, command->draws ? of_drawn : NULL, BX_FOR_COMMAND);
        add_all(&list, of_analyses, BX_FOR_COMMAND);
    }
    add_all(&list, command->tool_options, BX_FOR_COMMAND);
    for (const bx_plot_option *option = bx_plot_options; command->draws && option->name; option++)
        add(&list, (bx_option_spec){option->name, option->value, option->help, true},
            BX_FOR_FIGURE);
    add_all(&list, of_all, BX_FOR_COMMAND);
    return list.count;
}

const char *bx_option_dashes(const char *name) {
    return name[1] ? "--" : "-";
}

const char *bx_option_letter(const char *name) {
    static const char *const forms[][2] = {{"output", "o"}, {"quiet", "q"}, {"help", "h"}};
    for (int i = 0; i < BX_COUNT(forms); i++)
        if (strcmp(forms[i][0], name) == 0)
            return forms[i][1];
    return NULL;
}
