#include "analysis/equilibria.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/labels.h"
#include "continuation/shortfall.h"
#include "ddeeig/roots.h"
#include "models/r0.h"
#include "results/notes.h"

typedef struct {
    const bx_model *model;
    const double *state;
    bx_spectrum spectrum;
    int unstable; /* -1 if unknown */
} equilibrium;

typedef struct {
    bx_steady *steady;
    bx_search *search;
    bx_roots *roots;
    bx_equilibria found;
    equilibrium *list;
    bool *face;
} census;

int bx_compare_states(const bx_model *model, const double *a, const double *b) {
    for (int infected = 1; infected >= 0; infected--)
        for (int i = 0; i < model->n; i++)
            if (model->variables[i].infected == infected &&
                fabs(a[i] - b[i]) > 1e-9 * fabs(a[i] + b[i]))
                return a[i] < b[i] ? -1 : 1;
    return 0;
}

static int in_order(const void *first, const void *second) {
    const equilibrium *a = first, *b = second;
    return bx_compare_states(a->model, a->state, b->state);
}

static bx_status find_roots(bx_node *result, census *c, int k, double line, bx_error *error) {
    equilibrium *e = &c->list[k];
    bx_spectrum *spectrum = &e->spectrum;
    const bx_linear *linear = &c->steady->linear;
    if (!bx_search_face(c->face, c->search, e->state) || !bx_steady_evaluate(c->steady, e->state)) {
        bx_result_warn(result,
                       "the equations have no derivative at equilibrium %d (as at 0/0), so "
                       "its stability is not computed",
                       k + 1);
        return BX_OK;
    }
    if (!(line < 0))
        BX_TRY(bx_roots_leading(spectrum, c->roots, linear, error));
    bx_spectrum leading = *spectrum;
    if (!isnan(line))
        BX_TRY(bx_roots_right_of(spectrum, c->roots, linear, line, error));
    if (line < 0)
        leading = *spectrum;
    e->unstable = leading.unstable;
    if (leading.neutral)
        bx_result_warn(result,
                       "equilibrium %d has a root on the imaginary axis, as far as rounding "
                       "can tell; it is not counted as unstable",
                       k + 1);
    if (!leading.confirmed || !spectrum->confirmed) {
        bx_result_warn(result, "the count of the roots of equilibrium %d could not be confirmed",
                       k + 1);
        bx_result_mark_incomplete(result);
    }
    return BX_OK;
}

static void store_roots(bx_node *table, const census *c) {
    size_t shape[2] = {c->found.count, 0};
    for (size_t k = 0; k < shape[0]; k++)
        if ((size_t)c->list[k].spectrum.count > shape[1])
            shape[1] = c->list[k].spectrum.count;
    bx_node *line = bx_tree_array(table, "right_of", BX_REALS, 1, shape);
    bx_node *roots = bx_tree_group(table, "roots", BX_TABLE);
    bx_node *re = bx_tree_array(roots, "re", BX_REALS, 2, shape);
    bx_node *im = bx_tree_array(roots, "im", BX_REALS, 2, shape);
    for (size_t k = 0; k < shape[0]; k++) {
        const bx_spectrum *spectrum = &c->list[k].spectrum;
        if (c->list[k].unstable >= 0 && isfinite(spectrum->line))
            bx_tree_set_number(line, k, spectrum->line);
        for (int j = 0; j < spectrum->count; j++) {
            bx_tree_set_number(re, k * shape[1] + j, creal(spectrum->roots[j].value));
            bx_tree_set_number(im, k * shape[1] + j, cimag(spectrum->roots[j].value));
        }
    }
}

static void store_table(bx_node *result, const census *c) {
    const bx_model *model = c->steady->model;
    size_t count = c->found.count;
    bx_node *table = bx_tree_group(result, "equilibria", BX_TABLE);
    bx_node *label = bx_tree_array(table, "label", BX_STRINGS, 1, &count);
    bx_node *state = bx_tree_group(table, "state", BX_RECORD);
    bx_node *unstable = bx_tree_array(table, "unstable", BX_INTEGERS, 1, &count);
    for (int i = 0; i < model->n; i++) {
        bx_node *column = bx_tree_array(state, model->variables[i].name, BX_REALS, 1, &count);
        for (size_t k = 0; k < count; k++)
            bx_tree_set_number(column, k, c->list[k].state[i] + 0.0);
    }
    for (size_t k = 0; k < count; k++) {
        const char *words = bx_state_label(model, c->list[k].state);
        bx_tree_set_string(label, k, words ? words : "");
        bx_tree_set_number(unstable, k, c->list[k].unstable);
    }
    store_roots(table, c);
}

static bx_status store_r0(bx_node *result, const bx_model *model, census *c, bx_error *error) {
    bx_r0 *r0;
    BX_TRY(bx_r0_new(&r0, model, error));
    const double *state = r0 ? bx_search_disease_free(c->search, &c->found, NULL) : NULL;
    bx_tree_real(result, "r0", state ? bx_r0_value(r0, state, model->values) : NAN);
    if (r0)
        bx_r0_free(r0);
    return BX_OK;
}

static bx_status take_census(bx_node *result, census *c, const bx_setting *setting, double line,
                             bx_error *error) {
    const bx_model *model = c->steady->model;
    bx_status status = bx_search_run(&c->found, c->search, NULL, setting->guesses,
                                     setting->guess_count, BX_SEARCH_UTMOST);
    c->list = calloc(c->found.count + 1, sizeof *c->list);
    c->face = calloc(model->n, sizeof *c->face);
    if (!c->list || !c->face || !c->roots || status == BX_NO_MEMORY)
        return bx_no_memory(error);
    for (int k = 0; k < c->found.count; k++)
        c->list[k] = (equilibrium){model, c->found.states + (size_t)k * model->n, .unstable = -1};
    qsort(c->list, c->found.count, sizeof *c->list, in_order);
    bx_messages warnings = {0};
    bx_explain_periods(&warnings, bx_search_periods(c->search));
    if (status == BX_OK && bx_explain_shortfall(&warnings, c->steady, &c->found))
        bx_result_mark_incomplete(result);
    for (int k = 0; k < warnings.count; k++)
        bx_result_warn(result, "%s", warnings.items[k]);
    bx_messages_clear(&warnings);
    for (int k = 0; k < c->found.count && status == BX_OK; k++)
        status = find_roots(result, c, k, line, error);
    return status == BX_CANCELLED ? bx_fail(error, status, "interrupted") : status;
}

bx_status bx_equilibria_store(bx_node *result, const bx_model *model, bx_setting *setting,
                              double line, const bx_progress *progress, bx_error *error) {
    census c = {.steady = &setting->steady};
    BX_TRY(bx_search_new(&c.search, c.steady, progress, error));
    c.roots = bx_roots_new(&c.steady->linear, progress);
    bx_status status = take_census(result, &c, setting, line, error);
    if (status == BX_OK)
        status = store_r0(result, model, &c, error);
    if (status != BX_NO_MEMORY)
        store_table(result, &c);
    for (int k = 0; c.list && k < c.found.count; k++)
        bx_spectrum_clear(&c.list[k].spectrum);
    free(c.list);
    free(c.face);
    bx_equilibria_clear(&c.found);
    if (c.roots)
        bx_roots_free(c.roots);
    bx_search_free(c.search);
    return status;
}

bx_status bx_equilibria_run(bx_node *result, const bx_request *request, double line,
                            bx_error *error) {
    bx_setting setting;
    bx_status status = bx_setting_init(&setting, request->model, NULL, 0, request->options, error);
    if (status == BX_OK) {
        bx_setting_store(result, &setting);
        status =
            bx_equilibria_store(result, request->model, &setting, line, request->progress, error);
    }
    bx_setting_clear(&setting);
    return status;
}
