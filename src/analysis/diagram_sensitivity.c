#include <math.h>
#include <stdlib.h>

#include "analysis/diagram_proofs.h"
#include "analysis/sites.h"
#include "continuation/search.h"
#include "proof/sensitivity.h"
#include "results/notes.h"
#include "results/table.h"

enum { VALUE_DIGITS = 10, SLOPE_DIGITS = 6, MOST_PARAMETERS_SHOWN = 15 };

/* One row of `rows` under `owner`; scalars where `rank` is 0. */
typedef struct {
    bx_node *owner;
    int rank;
    size_t row, rows;
} place;

static void put(place at, const char *part, const char *name, double value) {
    if (!isfinite(value))
        return;
    bx_node *group = bx_tree_find(at.owner, part);
    if (!group)
        group = bx_tree_group(at.owner, part, BX_RECORD);
    bx_node *column = bx_tree_find(group, name);
    if (!column)
        column = bx_tree_array(group, name, BX_REALS, at.rank, &at.rows);
    bx_tree_set_number(column, at.row, value + 0.0);
}

static void put_slopes(place at, const bx_model *model, const double *slopes, double value) {
    for (int k = 0; k < model->parameter_count; k++) {
        put(at, "derivative", model->parameters[k].name, slopes[k]);
        put(at, "elasticity", model->parameters[k].name, slopes[k] * model->values[k] / value);
    }
}

static bx_status study_points(bx_node *result, double *slopes, double *state,
                              const bx_request *request, bx_error *error) {
    const bx_model *model = request->model;
    place at = {bx_tree_find(result, "points"), 1, 0, bx_tree_size(result, "points/type")};
    for (; at.row < at.rows; at.row++) {
        bx_site site;
        bx_progress_report(request->progress, "sensitivity", (double)at.row / (double)at.rows);
        if (bx_progress_cancelled(request->progress))
            return BX_CANCELLED;
        if (!bx_site_of_point(&site, state, result, at.row, model) ||
            site.kind == BX_SITE_EQUILIBRIUM)
            continue;
        BX_TRY(bx_critical_slopes(slopes, &site, error));
        put_slopes(at, model, slopes, site.value);
        bool any = model->parameter_count == 1;
        for (int k = 0; k < model->parameter_count; k++)
            any |= isfinite(slopes[k]);
        if (!any)
            bx_result_warn(result,
                           "the %s point at %s has no sensitivities: it is degenerate, or no "
                           "other parameter can change without destroying it",
                           bx_tree_string_at(at.owner, "type", at.row),
                           bx_rounded(site.value, VALUE_DIGITS).text);
    }
    return BX_OK;
}

/* At the model's own value of the varied parameter. */
static bx_status study_r0(bx_node *result, double *slopes, const bx_request *request,
                          bx_setting *setting, int varied, bx_error *error) {
    const bx_model *model = request->model;
    bx_site site = {.model = model, .parameter = varied, .value = model->values[varied]};
    bx_search *search;
    bx_equilibria found = {0};
    double r0 = NAN;
    BX_TRY(bx_search_new(&search, &setting->steady, request->progress, error));
    bx_status status = bx_search_run(&found, search, &site.value, setting->guesses,
                                     setting->guess_count, BX_SEARCH_DISEASE_FREE);
    site.state = status == BX_OK ? bx_search_disease_free(search, &found, &site.value) : NULL;
    if (site.state)
        status = bx_r0_slopes(&r0, slopes, &site, error);
    if (status == BX_OK && isfinite(r0)) {
        bx_node *group = bx_tree_group(result, "r0_sensitivity", BX_RECORD);
        bx_tree_real(group, "r0", r0);
        put_slopes((place){.owner = group}, model, slopes, r0);
    }
    bx_equilibria_clear(&found);
    bx_search_free(search);
    return status;
}

bx_status bx_diagram_sensitivity(bx_node *result, const bx_request *request, bx_setting *setting,
                                 int varied, bx_error *error) {
    const bx_model *model = request->model;
    double *slopes = calloc((size_t)model->parameter_count + model->n, sizeof *slopes);
    if (!slopes)
        return bx_no_memory(error);
    bx_status status =
        study_points(result, slopes, slopes + model->parameter_count, request, error);
    if (status == BX_OK && bx_tree_size(result, "model/infected") > 0)
        status = study_r0(result, slopes, request, setting, varied, error);
    free(slopes);
    return status;
}

typedef struct {
    const char *name;
    double derivative, elasticity;
    int order;
} slope;

/* Elasticities that print alike keep the model's order. */
static int by_influence(const void *first, const void *second) {
    const slope *a = first, *b = second;
    const double alike = 1e6;
    double x = round(alike * fmax(fabs(a->elasticity), 0));
    double y = round(alike * fmax(fabs(b->elasticity), 0));
    return x != y ? (x < y) - (x > y) : a->order - b->order;
}

static void write_slopes(bx_text *text, const bx_node *result, const slope *slopes, int count) {
    static const char *const headings[] = {"parameter", "value", "derivative", "elasticity"};
    bx_table table = {0};
    bx_table_row(&table, headings, BX_COUNT(headings));
    for (int k = 0; k < count && k < MOST_PARAMETERS_SHOWN; k++) {
        double value = bx_tree_number_at(bx_tree_find(result, "parameters"), slopes[k].name, 0);
        bx_table_cell(&table, "%s", slopes[k].name);
        bx_table_number(&table, value, SLOPE_DIGITS);
        bx_table_number(&table, slopes[k].derivative, SLOPE_DIGITS);
        bx_table_number(&table, slopes[k].elasticity, SLOPE_DIGITS);
        bx_table_end_row(&table);
    }
    bx_table_write(text, &table, 2);
    if (count > MOST_PARAMETERS_SHOWN)
        bx_text_add(text, "  The file has %d more.\n", count - MOST_PARAMETERS_SHOWN);
}

static void report_slopes(bx_text *text, const bx_node *result, const bx_node *owner, size_t row,
                          const char *title) {
    const bx_node *columns = bx_tree_find(owner, "derivative");
    slope *slopes = columns ? calloc((size_t)columns->child_count + 1, sizeof *slopes) : NULL;
    int count = 0;
    for (int k = 0; slopes && k < columns->child_count; k++) {
        const char *name = columns->children[k]->name;
        slopes[count] = (slope){name, bx_tree_number_at(columns, name, row),
                                bx_tree_number_at(bx_tree_find(owner, "elasticity"), name, row), k};
        count += !isnan(slopes[count].derivative);
    }
    if (count > 0) {
        qsort(slopes, (size_t)count, sizeof *slopes, by_influence);
        bx_text_add(text, "\nSensitivity of ");
        bx_text_add_harmless(text, title);
        bx_text_add(text, ":\n");
        write_slopes(text, result, slopes, count);
    }
    text->failed |= columns && !slopes;
    free(slopes);
}

void bx_report_sensitivity(bx_text *text, const bx_node *result) {
    const bx_node *points = bx_tree_find(result, "points");
    const char *varied = bx_tree_string_at(result, "varied/name", 0);
    int length = text->length;
    bx_error title;
    for (size_t row = 0; row < bx_tree_size(points, "type"); row++) {
        const char *type = bx_tree_string_at(points, "type", row);
        double value = bx_tree_number_at(bx_tree_find(points, "parameters"), varied, row);
        bx_error_set(&title, "%s at %s = %s", type, varied, bx_rounded(value, VALUE_DIGITS).text);
        if (strcmp(type, "HB") != 0 || !(bx_tree_number_at(points, "unstable", row) > 0))
            report_slopes(text, result, points, row, title.text);
    }
    const bx_node *r0 = bx_tree_find(result, "r0_sensitivity");
    bx_error_set(&title, "R0 = %s", bx_rounded(bx_tree_number_at(r0, "r0", 0), SLOPE_DIGITS).text);
    report_slopes(text, result, r0, 0, title.text);
    if (text->length > length)
        bx_text_add(text,
                    "  An elasticity is the change in per cent for 1 %% more of the parameter.\n");
}
