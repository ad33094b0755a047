#include "cli/figure.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/console.h"
#include "cli/page.h"
#include "cli/plot.h"
#include "results/draft.h"

static bx_figure figure_of(bx_arena *arena, const char *path, const bx_arguments *arguments) {
    const bx_options *given = &arguments->given[BX_FOR_FIGURE];
    const char **names = BX_NEW(arena, const char *, given->count);
    const char **values = BX_NEW(arena, const char *, given->count);
    for (int i = 0; !arena->failed && i < given->count; i++) {
        names[i] = given->items[i].name;
        values[i] = given->items[i].value;
    }
    return (bx_figure){path, given->count, names, values};
}

/* Pairs of words for the script, up to a NULL: what kind of thing a name is, and the name. */
static const char **list_names(bx_options *list, const bx_arguments *arguments,
                               const bifex_result *described) {
    static const char *const sources[][2] = {
        {"variable", "model/variables"}, {"aux", "model/aux"}, {"parameter", "parameters"}};
    const char *name;
    for (int k = 0; described && k < BX_COUNT(sources); k++) {
        const char *(*item)(const bifex_result *, const char *, size_t) =
            bifex_result_kind(described, sources[k][1]) == BIFEX_STRINGS ? bifex_result_string
                                                                         : bifex_result_child;
        for (size_t i = 0; (name = item(described, sources[k][1], i)); i++)
            list->arena.failed |= !bx_options_add(list, sources[k][0], name);
    }
    for (int i = 0; (name = bx_options_get(&arguments->given[BX_FOR_JOB], "vary", i)); i++)
        list->arena.failed |= !bx_options_add(list, "vary", name);
    const char **words = BX_NEW(&list->arena, const char *, 2 * list->count + 1);
    for (int i = 0; words && i < list->count; i++) {
        words[2 * i] = list->items[i].name;
        words[2 * i + 1] = list->items[i].value;
    }
    return words;
}

static bx_status check_place(const char *path, const bx_arguments *arguments, bx_error *error) {
    for (int i = 0; i < arguments->operands.count; i++)
        if (bx_same_file(path, arguments->operands.items[i].value))
            return bx_fail(error, BX_BAD_INPUT, "%s is an input; name another file for the figure",
                           path);
    bx_draft draft;
    bx_status status = bx_draft_plan(&draft, path, false, error);
    bx_draft_clear(&draft);
    return status;
}

int bx_figure_check(const char *path, const bx_arguments *arguments, const char *analysis,
                    const bifex_result *described) {
    bx_error error;
    bx_options list = {0};
    bx_figure figure = figure_of(&list.arena, path, arguments);
    const char **names = list_names(&list, arguments, described);
    int status = bx_exit_for(
        list.arena.failed ? bx_no_memory(&error) : check_place(path, arguments, &error), &error);
    if (status == BX_EXIT_DONE)
        status = bx_is_page(path)
                     ? bx_page_check(&arguments->given[BX_FOR_FIGURE], analysis, described)
                     : bx_plot_check(&figure, analysis, names);
    bx_options_clear(&list);
    return status;
}

static bool is_regular(const char *path) {
    struct stat file;
    return stat(path, &file) == 0 && S_ISREG(file.st_mode);
}

static int draw_through_scratch_file(const bx_figure *figure, const bifex_result *result) {
    bx_text path = {0};
    bx_text_add(&path, "%s/bifex-XXXXXX", bx_scratch_folder());
    int status = BX_EXIT_FAILED, descriptor = path.failed ? -1 : mkstemp(path.data);
    if (descriptor < 0) {
        bx_say("cannot write in %s: %s; save the result with -o, or set TMPDIR",
               bx_scratch_folder(), strerror(errno));
    } else {
        close(descriptor);
        status = bx_exit_for_call(bifex_result_save(result, path.data));
        if (status == BX_EXIT_DONE)
            status = bx_plot_draw(figure, path.data);
        unlink(path.data);
    }
    bx_text_clear(&path);
    return status;
}

/* Long time series went to the result's file alone. */
static int save_page(const char *path, const bx_options *given, bifex_result *result) {
    const char *file = bifex_result_file(result);
    bifex_result *whole = NULL;
    int status =
        file && is_regular(file) ? bx_exit_for_call(bifex_result_open(&whole, file)) : BX_EXIT_DONE;
    if (status == BX_EXIT_DONE)
        status = bx_page_save(path, given, whole ? whole : result);
    bifex_result_free(whole);
    return status;
}

int bx_figure_draw(const char *path, const bx_arguments *arguments, bifex_result *result) {
    if (bx_is_page(path))
        return save_page(path, &arguments->given[BX_FOR_FIGURE], result);
    bx_error error;
    bx_arena arena = {0};
    bx_figure figure = figure_of(&arena, path, arguments);
    const char *file = bifex_result_file(result);
    int status = arena.failed               ? bx_exit_for(bx_no_memory(&error), &error)
                 : file && is_regular(file) ? bx_plot_draw(&figure, file)
                                            : draw_through_scratch_file(&figure, result);
    bx_arena_clear(&arena);
    return status;
}
