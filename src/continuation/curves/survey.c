#include "continuation/curves/survey.h"

#include <math.h>
#include <stdlib.h>

#include "continuation/branches.h"
#include "continuation/curves/lookout.h"
#include "results/table.h"

/* A model often degenerates on an edge (a rate of 0), so no line runs along one, and a line that
 * cannot be traced up to one is traced again with this part left off either end. */
static const double INSET = 0.00011;
/* No line is at a round value, where a point of codimension two is likely to be. */
static const double LINES[] = {0.00013, 0.1709, 0.3391, 0.5077, 0.6743, 0.8317, 0.99987};
/* The scaled half-sides of the box round a point: unequal, so that no diagonal hits a corner. */
static const double REACH[] = {0.0031, 0.0027};
enum { OUTER_SEARCHES = 7, INNER_SEARCHES = 4, SEARCHES_NEARBY = 2, DOUBTS_PER_LINE = 2 };

/* Lines in one direction. */
typedef struct {
    bx_atlas *atlas;
    int along, fixed; /* which of the two parameters */
    double value;     /* of the fixed one */
    bx_steady steady;
    bx_branches *branches;
    bx_progress quiet; /* the diagrams' own reports would drown the survey's */
    bx_diagram diagram;
    double *points; /* room for the rows of a branch, or for guesses */
    int capacity;
} line;

/* Close it whatever the answer. */
static bool open_lines(line *at, bx_atlas *atlas, int along) {
    const bx_diagram *whole = atlas->diagram;
    *at = (line){.atlas = atlas, .along = along, .fixed = 1 - along};
    at->diagram =
        (bx_diagram){.model = whole->model, .varied_count = 1, .varied = {whole->varied[along]}};
    at->quiet = atlas->progress ? *atlas->progress : (bx_progress){0};
    at->quiet.report = NULL;
    return bx_atlas_check(atlas, bx_steady_init(&at->steady, whole->model, at->diagram.varied, 1,
                                                atlas->error)) &&
           bx_atlas_check(atlas,
                          bx_branches_new(&at->branches, &at->steady, &at->quiet, atlas->error));
}

static void close_lines(line *at) {
    bx_diagram_clear(&at->diagram);
    bx_branches_free(at->branches);
    bx_steady_clear(&at->steady);
    free(at->points);
}

static void place(double *u, const line *at, const double *parameter, const double *state) {
    int n = at->atlas->n;
    BX_COPY(u, state, n);
    u[n + at->along] = *parameter;
    u[n + at->fixed] = at->value;
    u[n + 2] = 0;
}

static void collect_seeds(const line *at) {
    bx_atlas *atlas = at->atlas;
    BX_ZERO(atlas->direction, atlas->m);
    atlas->direction[atlas->n + at->fixed] = 1;
    for (int k = 0; k < at->diagram.point_count; k++) {
        const bx_point *point = &at->diagram.points[k];
        bx_condition condition = point->form && strcmp(point->form, "kink") == 0 ? BX_ON_KINK
                                 : point->type == BX_HB                          ? BX_IMAGINARY_PAIR
                                 : point->type == BX_BP ? BX_CROSSING_BRANCHES
                                                        : BX_ZERO_ROOT;
        place(atlas->guess, at, point->parameters, point->state);
        if (condition == BX_IMAGINARY_PAIR)
            atlas->guess[atlas->m - 1] = point->omega;
        bx_atlas_add_seed(atlas, (bx_seed){condition, atlas->guess, atlas->direction, .site = -1});
    }
}

static bool trace(line *at, double value, bx_axis span, const bx_branches_request *request) {
    bx_atlas *atlas = at->atlas;
    bx_diagram_clear(&at->diagram);
    at->diagram.low[0] = span.low;
    at->diagram.high[0] = span.high;
    at->value = value;
    bx_system_set(at->steady.system, atlas->diagram->varied[at->fixed], value);
    if (!bx_atlas_running(atlas) ||
        !bx_atlas_check(atlas,
                        bx_branches_trace(&at->diagram, at->branches, request, atlas->error)))
        return false;
    collect_seeds(at);
    return true;
}

static void pass_on_doubts(const line *at) {
    bx_diagram *whole = at->atlas->diagram;
    const bx_messages *warnings = &at->diagram.warnings;
    const char *name = whole->model->parameters[whole->varied[at->fixed]].name;
    for (int k = 0; at->diagram.incomplete && k < warnings->count && k < DOUBTS_PER_LINE; k++)
        bx_diagram_doubt(whole, "along %s = %s: %s", name, bx_rounded(at->value, 6).text,
                         warnings->items[k]);
}

/* Keeps its stable states as witnesses, and looks out along it. */
static void study_branch(line *at, const bx_branch *branch, bx_lookout *lookout) {
    bx_atlas *atlas = at->atlas;
    int m = atlas->m, first = atlas->witness_count;
    if (!bx_atlas_check_memory(atlas, BX_RESERVE(at->points, at->capacity, branch->size * m) &&
                                          BX_RESERVE(atlas->witnesses, atlas->witness_capacity,
                                                     (first + branch->size) * m)))
        return;
    for (int i = 0; i < branch->size; i++) {
        bx_row row = bx_diagram_row(&at->diagram, branch, i);
        double *u = at->points + (size_t)i * m;
        place(u, at, row.parameters, row.state);
        if (*row.unstable != 0) {
            first = atlas->witness_count;
            continue;
        }
        double *witness = atlas->witnesses + (size_t)atlas->witness_count++ * m;
        BX_COPY(witness, u, m);
        witness[m - 1] = first;
    }
    bx_lookout_run(lookout, at->points, branch->size, at->fixed);
}

static bx_axis inner_part(bx_axis axis) {
    return (bx_axis){.low = bx_axis_value(axis, INSET), .high = bx_axis_value(axis, 1 - INSET)};
}

/* Takes the ends and the middle of each branch of the last line as the only guesses. */
static void inherit(bx_branches_request *request, line *at) {
    enum { ROWS = 3 };
    int n = at->atlas->n, count = ROWS * at->diagram.branch_count;
    if (count == 0 ||
        !bx_atlas_check_memory(at->atlas, BX_RESERVE(at->points, at->capacity, count * n)))
        return;
    request->effort = BX_SEARCH_GUESSES;
    request->guesses = at->points;
    request->guess_count = 0;
    for (int k = 0; k < count; k++) {
        const bx_branch *branch = &at->diagram.branches[k / ROWS];
        int row = k % ROWS * (branch->size - 1) / (ROWS - 1);
        if (branch->size == 0)
            continue;
        BX_COPY(at->points + (size_t)request->guess_count * n,
                bx_diagram_row(&at->diagram, branch, row).state, n);
        request->guess_count++;
    }
}

/* Every curve but a closed one crosses an outer line, so those are searched hardest. Every other
 * line lies between two that are searched, and only carries on the states of the one before. */
static bool trace_across(line *at, int k, bx_branches_request request) {
    const bx_axis *axes = at->atlas->axes;
    double value = bx_axis_value(axes[at->fixed], LINES[k]);
    bool outer = k == 0 || k == BX_COUNT(LINES) - 1;
    request.searches = outer ? OUTER_SEARCHES : INNER_SEARCHES;
    request.hasty = !outer;
    if (k % 2 == 1)
        inherit(&request, at);
    return trace(at, value, axes[at->along], &request) &&
           (!at->diagram.incomplete || trace(at, value, inner_part(axes[at->along]), &request));
}

void bx_curves_survey(bx_atlas *atlas, const double *guesses, int guess_count) {
    bx_branches_request request = {
        .guesses = guesses, .guess_count = guess_count, .effort = BX_SEARCH_QUICK, .sketch = true};
    bx_lookout lookout;
    bx_lookout_init(&lookout, atlas);
    int count = BX_COUNT(LINES), branch_count = 0;
    for (int along = 0; along < 2; along++) {
        line at;
        bool opened = open_lines(&at, atlas, along);
        for (int k = 0; opened && k < count && trace_across(&at, k, request); k++) {
            bx_progress_report(atlas->progress, "searching for curves",
                               (along + (k + 1.0) / count) / 2);
            for (int b = 0; b < at.diagram.branch_count; b++)
                study_branch(&at, &at.diagram.branches[b], &lookout);
            /* That a line has no equilibrium is news only if no line has one. */
            branch_count += at.diagram.branch_count;
            if (at.diagram.branch_count > 0 || (branch_count == 0 && along == 1 && k == count - 1))
                pass_on_doubts(&at);
        }
        close_lines(&at);
    }
    bx_lookout_roam(&lookout);
    bx_lookout_clear(&lookout);
}

/* Returns whether anything happens on the line. */
static bool trace_nearby(line *at, double value, bx_axis span, const double *guess) {
    bx_branches_request request = {.guesses = guess,
                                   .guess_count = guess != NULL,
                                   .effort = BX_SEARCH_QUICK,
                                   .sketch = true,
                                   .searches = SEARCHES_NEARBY};
    if (!trace(at, value, span, &request) || at->diagram.branch_count == 0)
        return false;
    pass_on_doubts(at);
    bool eventful = at->diagram.point_count > 0;
    for (int b = 0; b < at->diagram.branch_count; b++)
        for (int end = 0; end < 2; end++)
            eventful |= strcmp(at->diagram.branches[b].ends[end], "range") != 0;
    return eventful;
}

void bx_curves_survey_round(bx_atlas *atlas, const double *u) {
    bx_axis sides[2];
    for (int k = 0; k < 2; k++) {
        bx_axis inner = inner_part(atlas->axes[k]);
        double centre = u[atlas->n + k], reach = REACH[k] * bx_axis_scale(atlas->axes[k], centre);
        sides[k] = (bx_axis){.low = fmax(inner.low, centre - reach),
                             .high = fmin(inner.high, centre + reach)};
        if (!(sides[k].low < sides[k].high))
            return;
    }
    for (int along = 0; along < 2; along++) {
        line at;
        if (open_lines(&at, atlas, along)) {
            trace_nearby(&at, sides[1 - along].low, sides[along], u);
            trace_nearby(&at, sides[1 - along].high, sides[along], u);
        }
        close_lines(&at);
    }
}

bool bx_curves_survey_between(bx_atlas *atlas, const double *from, const double *to) {
    int along = from[0] == to[0];
    bx_axis span = {.low = from[along], .high = to[along]};
    line at;
    bool eventful = open_lines(&at, atlas, along) && trace_nearby(&at, from[1 - along], span, NULL);
    close_lines(&at);
    return eventful;
}
