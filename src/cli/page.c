#include "cli/page.h"

#include <stdlib.h>
#include <strings.h>

#include "base/clock.h"
#include "base/module.h"
#include "cli/console.h"
#include "results/draft.h"

/* A page that is a file cannot compute, so it is given the roots at the special points and at so
 * many values between, as far as the time goes. */
enum { ROOT_SAMPLES = 48 };
static const double SECONDS_FOR_ROOTS = 20;

void bx_page_add(bx_page_start *start, const char *name, const char *text) {
    if (BX_RESERVE(start->items, start->capacity, start->count + 1))
        start->items[start->count++] = (bx_page_item){name, bx_arena_string(&start->arena, text)};
    else
        start->arena.failed = true;
}

int bx_page_add_view(bx_page_start *start, const char *name, bifex_result *result,
                     const char *view) {
    const char *text;
    int status = bx_exit_for_call(bifex_result_view(&text, result, view));
    if (status == BX_EXIT_DONE)
        bx_page_add(start, name, text);
    return status;
}

int bx_page_finish(bx_text *page, const bx_explorer **explorer, const bx_page_start *start) {
    bx_error error;
    bx_status status =
        bx_module_find((const void **)explorer, "explore", "bx_explorer_module", &error);
    if (status == BX_OK && !start->arena.failed)
        (*explorer)->write_page(page, start->items, start->count);
    if (start->arena.failed || page->failed)
        status = bx_no_memory(&error);
    return bx_exit_for(status, &error);
}

void bx_page_start_clear(bx_page_start *start) {
    free(start->items);
    bx_arena_clear(&start->arena);
}

static bool is_among(const char *word, const char *const *list) {
    while (*list && strcmp(*list, word) != 0)
        list++;
    return *list;
}

int bx_page_check_analysis(const char *analysis) {
    if (is_among(analysis,
                 (const char *[]){"diagram", "curves", "simulate", "equilibria", "roots", NULL}))
        return BX_EXIT_DONE;
    bx_say("a page shows the result of diagram, curves, simulate, equilibria or roots, and not "
           "that of '%s'; `bifex show` prints it",
           analysis);
    return BX_EXIT_BAD_INPUT;
}

bool bx_is_page(const char *path) {
    return strcasecmp(bx_file_ending(path), ".html") == 0;
}

static bool is_variable(const bifex_result *described, const char *name) {
    const char *variable;
    for (size_t i = 0; (variable = bifex_result_string(described, "model/variables", i)); i++)
        if (strcmp(variable, name) == 0)
            return true;
    return false;
}

int bx_page_check(const bx_options *given, const char *analysis, const bifex_result *described) {
    if (bx_page_check_analysis(analysis) != BX_EXIT_DONE)
        return BX_EXIT_BAD_INPUT;
    for (const struct bx_option *o = given->items; o < given->items + given->count; o++) {
        if (!is_among(o->name, (const char *[]){"y", "logx", "logy", "title", NULL})) {
            bx_say("%s%s does not apply to a page, whose reader chooses the view; a page takes -y, "
                   "--logx, --logy and --title",
                   bx_option_dashes(o->name), o->name);
            return BX_EXIT_BAD_INPUT;
        }
        if (strcmp(o->name, "y") == 0 && !is_variable(described, o->value)) {
            bx_say("-y %s: a page opens on one of the model's variables", o->value);
            return BX_EXIT_BAD_INPUT;
        }
    }
    return BX_EXIT_DONE;
}

static double first_number(const bifex_result *result, const char *path) {
    size_t count;
    const double *numbers = bifex_result_numbers(&count, result, path);
    return count > 0 ? numbers[0] : 0;
}

/* The model as the result had it, or NULL. */
static bifex_model *model_of(const bifex_result *result) {
    static const char *const groups[] = {"parameters", "initial"};
    const char *text = bifex_result_string(result, "model/text", 0), *name;
    bifex_model *model = NULL;
    bool sound = text && bifex_model_read(&model, NULL, text, strlen(text)) == BIFEX_OK;
    for (int k = 0; k < BX_COUNT(groups); k++) {
        for (size_t i = 0; sound && (name = bifex_result_child(result, groups[k], i)); i++) {
            bx_text path = {0}, setting = {0};
            bx_text_add(&path, "%s/%s", groups[k], name);
            bx_text_add(&setting, "%s=%.17g", name, first_number(result, bx_text_get(&path)));
            sound = !path.failed && bifex_model_set(model, bx_text_get(&setting)) == BIFEX_OK;
            bx_text_clear(&path);
            bx_text_clear(&setting);
        }
    }
    if (!sound)
        bifex_model_free(model);
    return sound ? model : NULL;
}

static void add_roots_at(bx_page_start *start, const bifex_model *model, const char *name,
                         double value, double deadline) {
    if (bx_is_past(&deadline))
        return;
    bx_text setting = {0};
    bifex_result *roots;
    const char *text;
    bx_text_add(&setting, "%s=%.17g", name, value);
    const char *options[] = {"set", bx_text_get(&setting), NULL};
    if (bifex_run(&roots, model, "roots", options, NULL, bx_is_past, &deadline) == BIFEX_OK &&
        bifex_result_view(&text, roots, "json") == BIFEX_OK) {
        bx_page_add(start, "roots-at", strchr(options[1], '=') + 1);
        bx_page_add(start, "roots", text);
    }
    bifex_result_free(roots);
    bx_text_clear(&setting);
}

static void add_roots(bx_page_start *start, const bifex_result *diagram) {
    const char *name = bifex_result_string(diagram, "varied/name", 0);
    bifex_model *model = name ? model_of(diagram) : NULL;
    if (!model)
        return;
    double deadline = bx_seconds() + SECONDS_FOR_ROOTS;
    bx_text path = {0};
    size_t count;
    bx_text_add(&path, "points/parameters/%s", name);
    const double *points = bifex_result_numbers(&count, diagram, bx_text_get(&path));
    for (size_t i = 0; i < count; i++)
        add_roots_at(start, model, name, points[i], deadline);
    double low = first_number(diagram, "varied/low"), high = first_number(diagram, "varied/high");
    for (int i = 0; i <= ROOT_SAMPLES; i++)
        add_roots_at(start, model, name, low + (high - low) * i / ROOT_SAMPLES, deadline);
    bx_text_clear(&path);
    bifex_model_free(model);
}

static bx_status write_file(const char *path, const bx_text *page, bx_error *error) {
    bx_draft draft;
    bx_status status = bx_draft_plan(&draft, path, false, error);
    if (status == BX_OK)
        status = bx_draft_start(&draft, error);
    if (status == BX_OK)
        status = bx_draft_write(&draft, page->data, page->length, error);
    if (status == BX_OK)
        status = bx_draft_commit(&draft, error);
    bx_draft_clear(&draft);
    return status;
}

int bx_page_save(const char *path, const bx_options *given, bifex_result *result) {
    bx_error error;
    bx_page_start start = {0};
    bx_text page = {0};
    const bx_explorer *explorer;
    for (int i = 0; i < given->count; i++)
        bx_page_add(&start, given->items[i].name, given->items[i].value);
    if (strcmp(bifex_result_string(result, "analysis", 0), "diagram") == 0)
        add_roots(&start, result);
    int status = bx_page_add_view(&start, "result", result, "json-full");
    if (status == BX_EXIT_DONE)
        status = bx_page_add_view(&start, "csv", result, "csv");
    if (status == BX_EXIT_DONE)
        status = bx_page_finish(&page, &explorer, &start);
    if (status == BX_EXIT_DONE)
        status = bx_exit_for(write_file(path, &page, &error), &error);
    bx_page_start_clear(&start);
    bx_text_clear(&page);
    return status;
}
