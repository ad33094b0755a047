/* The commands that work on a saved result. */
#include <strings.h>

#include "cli/command.h"
#include "cli/console.h"
#include "cli/figure.h"
#include "cli/guard.h"
#include "results/draft.h"

static const char *word_at(const bifex_result *result, const char *path) {
    const char *word = bifex_result_string(result, path, 0);
    return word ? word : "";
}

static int with_result(const bx_arguments *arguments,
                       int (*use)(bifex_result *result, const bx_arguments *arguments)) {
    bifex_result *result;
    int status = bx_exit_for_call(bx_open_guarded(&result, bx_operand(arguments)));
    if (status == BX_EXIT_DONE)
        status = use(result, arguments);
    if (status == BX_EXIT_DONE) {
        bx_print_warnings(result, NULL);
        if (strcmp(word_at(result, "status"), "complete") != 0)
            bx_say("warning: the result in %s is incomplete", bx_operand(arguments));
    }
    bifex_result_free(result);
    return status;
}

static int show(bifex_result *result, const bx_arguments *arguments) {
    if (bx_argument(arguments, "json"))
        return bx_print_view(result, "json");
    if (bx_argument(arguments, "quiet"))
        return BX_EXIT_DONE;
    int status = bx_print_view(result, "report");
    if (status == BX_EXIT_DONE)
        status = bx_print_line("\nMade by bifex %s with: %s", word_at(result, "version"),
                               word_at(result, "command"));
    return status;
}

typedef struct {
    bx_draft draft;
    bx_status status;
    bx_error error;
} export_file;

static int write_piece(void *user, const char *bytes, size_t count) {
    export_file *file = user;
    file->status = bx_draft_write(&file->draft, bytes, count, &file->error);
    return file->status != BX_OK;
}

static int write_file(const char *path, const bifex_result *result, const char *view) {
    export_file file;
    bifex_status viewed = BIFEX_OK;
    file.status = bx_draft_plan(&file.draft, path, false, &file.error);
    if (file.status == BX_OK)
        file.status = bx_draft_start(&file.draft, &file.error);
    if (file.status == BX_OK)
        viewed = bifex_result_write(result, view, write_piece, &file);
    if (file.status == BX_OK && viewed == BIFEX_OK)
        file.status = bx_draft_commit(&file.draft, &file.error);
    bx_draft_clear(&file.draft);
    return file.status != BX_OK ? bx_exit_for(file.status, &file.error) : bx_exit_for_call(viewed);
}

static bx_status choose_view(const char **view, const char *output, const bx_arguments *arguments,
                             bx_error *error) {
    const char *ending = bx_file_ending(output);
    bool json = bx_argument(arguments, "json") || strcasecmp(ending, ".json") == 0;
    *view = json ? "json-full" : "csv";
    if (bx_same_file(output, bx_operand(arguments)))
        return bx_fail(error, BX_BAD_INPUT, "%s is the input; name another output file", output);
    if (*ending && strcasecmp(ending, json ? ".json" : ".csv") != 0)
        return bx_fail(error, BX_BAD_INPUT, "%s: export writes %s", output,
                       json ? "FILE.json with --json" : "FILE.csv or FILE.json");
    return BX_OK;
}

static int export(bifex_result *result, const bx_arguments *arguments) {
    bx_error error;
    const char *output = bx_argument(arguments, "output"), *view;
    if (!output || strcmp(output, "-") == 0)
        output = "";
    int status = bx_exit_for(choose_view(&view, output, arguments, &error), &error);
    if (status != BX_EXIT_DONE)
        return status;
    return *output ? write_file(output, result, view) : bx_print_view(result, view);
}

static int plot(bifex_result *result, const bx_arguments *arguments) {
    const char *output = bx_argument(arguments, "output");
    int status = bx_figure_check(output, arguments, word_at(result, "analysis"), result);
    return status == BX_EXIT_DONE ? bx_figure_draw(output, arguments, result) : status;
}

static int run_show(const bx_command *command, const bx_arguments *arguments) {
    (void)command;
    return with_result(arguments, show);
}

static int run_export(const bx_command *command, const bx_arguments *arguments) {
    (void)command;
    return with_result(arguments, export);
}

static int run_plot(const bx_command *command, const bx_arguments *arguments) {
    if (bx_argument(arguments, "output"))
        return with_result(arguments, plot);
    bx_say("%s needs the name of the figure: -o FIGURE.pdf, .svg, .png or .html", command->name);
    return BX_EXIT_BAD_INPUT;
}

const bx_command bx_command_show = {.name = "show",
                                    .summary = "print the report of a saved result",
                                    .examples = "bifex show dubey-diagram.h5\n"
                                                "bifex show dubey-diagram.h5 --json\n",
                                    .operands = "FILE.h5",
                                    .run = run_show,
                                    .tool_options = (const bx_option_spec[]){
                                        {"json", NULL, "print JSON in place of the report", false},
                                        {"quiet", NULL, "print no report; warnings stay", false},
                                        {0}}};

const bx_command bx_command_export = {
    .name = "export",
    .summary = "write a saved result as CSV or JSON",
    .examples = "bifex export dubey-diagram.h5 -o branches.csv\n"
                "bifex export dubey-diagram.h5 -o everything.json\n",
    .operands = "FILE.h5",
    .run = run_export,
    .tool_options = (const bx_option_spec[]){
        {"output", "FILE", "FILE.csv or FILE.json; by default standard output", false},
        {"json", NULL, "write JSON, with the long arrays that other commands leave out", false},
        {"quiet", NULL, "print only warnings and errors", false},
        {0}}};

const bx_command bx_command_plot = {
    .name = "plot",
    .summary = "draw a saved result",
    .examples = "bifex plot dubey-diagram.h5 -o dubey.pdf\n"
                "bifex plot dubey-diagram.h5 -o dubey.png -y S\n",
    .operands = "FILE.h5",
    .run = run_plot,
    .tool_options =
        (const bx_option_spec[]){
            {"output", "FIGURE", "the figure; its ending gives the format", false},
            {"quiet", NULL, "print only warnings and errors", false},
            {0}},
    .draws = true};
