#include "continuation/curves/survey.h"

#include <math.h>

#include "continuation/branches.h"
#include "results/table.h"

/* A model often degenerates on an edge (a rate of 0), so the lines keep just inside the box. No
 * line is at a round value, where a point of codimension two is likely to be. */
static const double INSET = 0.00011;
static const double LINES[] = {0.00013, 0.1709, 0.3391, 0.5077, 0.6743, 0.8317, 0.99987};
/* The scaled half-sides of the box round a point: unequal, so that no diagonal hits a corner. */
static const double REACH[] = {0.0031, 0.0027};
enum { SEARCHES_PER_LINE = 5, DOUBTS_PER_LINE = 2 };

typedef struct {
    bx_atlas *atlas;
    int along, fixed; /* which of the two parameters */
    double value;     /* of the fixed one */
    bx_diagram diagram;
    bool any_branch; /* on the lines so far */
} line;

static double *place(const line *at, const double *parameter, const double *state) {
    bx_atlas *atlas = at->atlas;
    BX_COPY(atlas->guess, state, atlas->n);
    atlas->guess[atlas->n + at->along] = *parameter;
    atlas->guess[atlas->n + at->fixed] = at->value;
    atlas->guess[atlas->n + 2] = 0;
    return atlas->guess;
}

static void collect_seeds(const line *at) {
    bx_atlas *atlas = at->atlas;
    BX_ZERO(atlas->direction, atlas->m);
    atlas->direction[atlas->n + at->fixed] = 1;
    for (int k = 0; k < at->diagram.point_count; k++) {
        const bx_point *point = &at->diagram.points[k];
        if (point->form && strcmp(point->form, "kink") == 0) {
            bx_messages_add(&atlas->diagram->warnings,
                            "equilibria change where they meet a kink of the rates; the regions "
                            "show this, but no curve is drawn there");
            continue;
        }
        double *u = place(at, point->parameters, point->state);
        if (point->type == BX_HB)
            u[atlas->m - 1] = point->omega;
        bx_condition condition = point->type == BX_HB   ? BX_IMAGINARY_PAIR
                                 : point->type == BX_BP ? BX_CROSSING_BRANCHES
                                                        : BX_ZERO_ROOT;
        bx_atlas_add_seed(atlas, (bx_seed){condition, u, atlas->direction, .site = -1});
    }
}

static void collect_witnesses(const line *at) {
    bx_atlas *atlas = at->atlas;
    int width = atlas->m;
    for (int b = 0; b < at->diagram.branch_count; b++) {
        const bx_branch *branch = &at->diagram.branches[b];
        for (int i = 0, first = atlas->witness_count; i < branch->size; i++) {
            bx_row row = bx_diagram_row(&at->diagram, branch, i);
            if (*row.unstable != 0)
                continue;
            if (!bx_atlas_check_memory(atlas, BX_RESERVE(atlas->witnesses, atlas->witness_capacity,
                                                         (atlas->witness_count + 1) * width)))
                return;
            double *witness = atlas->witnesses + (size_t)atlas->witness_count++ * width;
            BX_COPY(witness, place(at, row.parameters, row.state), width);
            witness[width - 1] = first;
        }
    }
}

/* That a line has no equilibrium is news only if no line has one. */
static void pass_on_doubts(line *at, bool last) {
    bx_diagram *whole = at->atlas->diagram;
    const bx_messages *warnings = &at->diagram.warnings;
    const char *name = whole->model->parameters[whole->varied[at->fixed]].name;
    at->any_branch |= at->diagram.branch_count > 0;
    if (!at->diagram.incomplete || (at->diagram.branch_count == 0 && (at->any_branch || !last)))
        return;
    for (int k = 0; k < warnings->count && k < DOUBTS_PER_LINE; k++)
        bx_diagram_doubt(whole, "along %s = %s: %s", name, bx_rounded(at->value, 6).text,
                         warnings->items[k]);
}

/* Lines at `count` values of the other parameter, each over the same span. */
static void survey_lines(line *at, int along, bx_axis span, const double *values, int count,
                         const bx_branches_request *request) {
    bx_atlas *atlas = at->atlas;
    const bx_diagram *whole = atlas->diagram;
    at->along = along;
    at->fixed = 1 - along;
    at->diagram = (bx_diagram){.model = whole->model,
                               .varied_count = 1,
                               .varied = {whole->varied[along]},
                               .low = {span.low},
                               .high = {span.high}};
    /* The diagrams' own reports would drown the survey's. */
    bx_progress quiet = atlas->progress ? *atlas->progress : (bx_progress){0};
    quiet.report = NULL;
    bx_steady steady;
    bx_branches *branches = NULL;
    if (bx_atlas_check(atlas,
                       bx_steady_init(&steady, whole->model, at->diagram.varied, 1, atlas->error)))
        bx_atlas_check(atlas, bx_branches_new(&branches, &steady, &quiet, atlas->error));
    for (int k = 0; k < count && bx_atlas_running(atlas); k++) {
        bx_progress_report(atlas->progress, "searching for curves",
                           (along + (double)k / count) / 2);
        at->value = values[k];
        /* Every curve but a closed one crosses an outer line. */
        bx_branches_request own = *request;
        own.searches *= k == 0 || k == count - 1 ? 2 : 1;
        bx_system_set(steady.system, whole->varied[at->fixed], at->value);
        if (bx_atlas_check(atlas, bx_branches_trace(&at->diagram, branches, &own, atlas->error))) {
            collect_seeds(at);
            collect_witnesses(at);
            pass_on_doubts(at, along == 1 && k == count - 1);
        }
        bx_diagram_clear(&at->diagram);
    }
    if (branches)
        bx_branches_free(branches);
    bx_steady_clear(&steady);
}

static bx_axis inner_part(bx_axis axis) {
    return (bx_axis){bx_axis_value(axis, INSET), bx_axis_value(axis, 1 - INSET)};
}

void bx_curves_survey(bx_atlas *atlas, const double *guesses, int guess_count) {
    bx_branches_request request = {.guesses = guesses,
                                   .guess_count = guess_count,
                                   .effort = BX_SEARCH_QUICK,
                                   .sketch = true,
                                   .searches = SEARCHES_PER_LINE};
    line at = {.atlas = atlas};
    for (int along = 0; along < 2 && bx_atlas_running(atlas); along++) {
        double values[BX_COUNT(LINES)];
        for (int k = 0; k < BX_COUNT(LINES); k++)
            values[k] = bx_axis_value(atlas->axes[1 - along], LINES[k]);
        survey_lines(&at, along, inner_part(atlas->axes[along]), values, BX_COUNT(LINES), &request);
    }
}

void bx_curves_survey_round(bx_atlas *atlas, const double *u) {
    bx_branches_request request = {
        .guesses = u, .guess_count = 1, .effort = BX_SEARCH_QUICK, .sketch = true, .searches = 2};
    bx_axis sides[2];
    for (int k = 0; k < 2; k++) {
        bx_axis inner = inner_part(atlas->axes[k]);
        double centre = u[atlas->n + k], reach = REACH[k] * bx_axis_scale(atlas->axes[k], centre);
        sides[k] = (bx_axis){fmax(inner.low, centre - reach), fmin(inner.high, centre + reach)};
        if (!(sides[k].low < sides[k].high))
            return;
    }
    line at = {.atlas = atlas, .any_branch = true};
    for (int along = 0; along < 2 && bx_atlas_running(atlas); along++)
        survey_lines(&at, along, sides[along],
                     (const double[]){sides[1 - along].low, sides[1 - along].high}, 2, &request);
}
