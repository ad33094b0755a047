/* The command of every analysis. It reaches the engine through the public interface alone. */
#include "base/heap.h"
#include "cli/command.h"
#include "cli/console.h"
#include "cli/figure.h"
#include "cli/watch.h"

static int worse(int first, int second) {
    return first > second ? first : second;
}

static int check_figure(const bx_command *command, const bx_arguments *arguments,
                        const bifex_model *model) {
    const char *path = bx_argument(arguments, "plot");
    const bx_options *given = &arguments->given[BX_FOR_FIGURE];
    if (!path && given->count > 0) {
        bx_say("%s%s shapes a figure; add --plot FIGURE", bx_option_dashes(given->items[0].name),
               given->items[0].name);
        return BX_EXIT_BAD_INPUT;
    }
    if (!path)
        return BX_EXIT_DONE;
    bifex_result *described = NULL;
    int status = model ? bx_exit_for_call(bifex_model_describe(&described, model)) : BX_EXIT_DONE;
    if (status == BX_EXIT_DONE)
        status = bx_figure_check(path, arguments, command->name, described);
    bifex_result_free(described);
    return status;
}

/* The options as bifex_run takes them, or NULL. */
static const char **list_options(bx_arena *arena, const bx_job *job,
                                 const bx_arguments *arguments) {
    const bx_options *given = &arguments->given[BX_FOR_JOB], *operands = &arguments->operands;
    const char **list = BX_NEW(arena, const char *, 2 * (given->count + operands->count + 2));
    const char **next = list, *output = bx_argument(arguments, "output");
    if (!list)
        return NULL;
    for (int i = 0; job->operand && i < operands->count; i++) {
        *next++ = job->operand;
        *next++ = operands->items[i].value;
    }
    for (int i = 0; i < given->count; i++) {
        *next++ = given->items[i].name;
        *next++ = given->items[i].value;
    }
    if (output || job->always_saved) {
        *next++ = "output";
        *next = output ? output : "./";
    }
    return list;
}

/* With --json, standard output holds JSON alone, and only a name that we picked is news. */
static int tell_file(const char *file, const bx_arguments *arguments) {
    const char *asked = bx_argument(arguments, "output");
    if (!bx_argument(arguments, "json"))
        return bx_print_line("\nSaved in %s", file);
    if (!asked || strcmp(asked, file) != 0)
        bx_say("saved in %s", file);
    return BX_EXIT_DONE;
}

static int present(bifex_result *result, const bx_arguments *arguments) {
    bool json = bx_argument(arguments, "json"), quiet = bx_argument(arguments, "quiet");
    int status = json || !quiet ? bx_print_view(result, json ? "json" : "report") : BX_EXIT_DONE;
    if (status == BX_EXIT_DONE && !quiet && bifex_result_file(result))
        status = tell_file(bifex_result_file(result), arguments);
    return status;
}

static int analyse(const bx_job *job, const bx_arguments *arguments, const bifex_model *model,
                   const char *const *options) {
    bifex_result *result;
    bx_watch watch;
    bx_watch_begin(&watch, bx_argument(arguments, "quiet"));
    bifex_status outcome = bifex_run(&result, model, job->name, options, bx_watch_progress,
                                     bx_watch_cancelled, &watch);
    bx_watch_end(&watch);
    if (!result)
        return bx_exit_for_call(outcome);

    /* Warnings and errors come last, where a long report does not hide them. */
    bx_error error;
    bx_error_set(&error, "%s", outcome == BIFEX_OK ? "" : bifex_error());
    int status = present(result, arguments);
    bx_print_warnings(result, error.text);
    if (outcome != BIFEX_OK) {
        bx_say("%s", outcome == BIFEX_INCOMPLETE ? "the result is incomplete; the warnings say why"
                                                 : error.text);
        status = worse(status, BX_EXIT_FAILED);
    }
    const char *figure = bx_argument(arguments, "plot");
    if (figure && (outcome == BIFEX_OK || outcome == BIFEX_INCOMPLETE))
        status = worse(status, bx_figure_draw(figure, arguments, result));
    bifex_result_free(result);
    return status;
}

int bx_run_analysis(const bx_command *command, const bx_arguments *arguments) {
    if (!command->job->operand && !command->job->writes_grid) /* those run long, on many threads */
        bx_heap_prepare();
    bx_error error;
    bx_arena arena = {0};
    bifex_model *model = NULL;
    const char **options = list_options(&arena, command->job, arguments);
    int status = options ? BX_EXIT_DONE : bx_exit_for(bx_no_memory(&error), &error);
    if (status == BX_EXIT_DONE && !command->job->operand)
        status = bx_exit_for_call(bifex_model_load(&model, bx_operand(arguments)));
    if (status == BX_EXIT_DONE)
        status = check_figure(command, arguments, model);
    if (status == BX_EXIT_DONE)
        status = analyse(command->job, arguments, model, options);
    bifex_model_free(model);
    bx_arena_clear(&arena);
    return status;
}
