#include "continuation/curves/survey.h"

#include "continuation/curves/batch.h"
#include "continuation/curves/line.h"
#include "continuation/curves/lookout.h"

/* No line is at a round value, where a point of codimension two is likely to be. */
static const double LINES[] = {0.00013, 0.1709, 0.3391, 0.5077, 0.6743, 0.8317, 0.99987};
enum { OUTER_SEARCHES = 7, INNER_SEARCHES = 4 };
/* A piece of the work is a line, or some tries with both parameters free. */
enum { LINE_COUNT = BX_COUNT(LINES), ROAMING_PIECES = 4, ROAMS_IN_A_PIECE = 8 };
enum { PIECES = 2 * LINE_COUNT + ROAMING_PIECES };

typedef struct {
    bx_branches_request request;
    bx_lookout lookouts[BX_MOST_WORKERS];
    atomic_bool begun[PIECES], any_branch;
    atomic_int begun_count;
    bx_messages if_barren; /* the doubts of the last line, when it has no branch */

    /* A curve is the longest piece of work, so the first are followed while the survey goes on. */
    _Atomic(bx_notes *) finds[PIECES]; /* of each piece that is finished */
    bx_batch batch;
    atomic_bool choosing; /* a seat is at the fields below */
    int read, followed;   /* how many of the finds have been gone through, and of the batch begun */
    int n, most_followed;
} survey;

static void note_stretch(const bx_line *line, const bx_branch *branch, int first, int count) {
    bx_atlas *atlas = line->atlas;
    bx_notes *notes = atlas->notes;
    ptrdiff_t width = atlas->n + 2;
    double *points = BX_NEW(&atlas->arena, double, count *width);
    if (!bx_atlas_check_memory(
            atlas, BX_RESERVE(notes->stretches, notes->stretch_capacity, notes->stretch_count + 1)))
        return;
    for (int i = 0; i < count; i++) {
        bx_row row = bx_diagram_row(&line->diagram, branch, first + i);
        bx_line_place(points + i * width, line, *row.parameters, row.state);
    }
    notes->stretches[notes->stretch_count++] = (bx_stretch){points, count};
}

static void note_stable_states(const bx_line *line, const bx_branch *branch) {
    for (int first = 0, i = 0; i <= branch->size; i++) {
        if (i < branch->size && *bx_diagram_row(&line->diagram, branch, i).unstable == 0)
            continue;
        if (i > first)
            note_stretch(line, branch, first, i - first);
        first = i + 1;
    }
}

/* Takes the ends and the middle of each branch of the last line as the only guesses. */
static void inherit(bx_branches_request *request, const bx_line *line) {
    enum { ROWS = 3 };
    int n = line->atlas->n, count = ROWS * line->diagram.branch_count;
    double *guesses = BX_NEW(&line->atlas->arena, double, count *n);
    if (count == 0 || !bx_atlas_check_memory(line->atlas, true))
        return;
    request->effort = BX_SEARCH_GUESSES;
    request->guesses = guesses;
    request->guess_count = 0;
    for (int k = 0; k < count; k++) {
        const bx_branch *branch = &line->diagram.branches[k / ROWS];
        int row = k % ROWS * (branch->size - 1) / (ROWS - 1);
        if (branch->size == 0)
            continue;
        BX_COPY(guesses + (size_t)request->guess_count * n,
                bx_diagram_row(&line->diagram, branch, row).state, n);
        request->guess_count++;
    }
}

/* Every other line lies between two that are searched, and only carries on the states of the one
 * before, unless elimination makes a search cheaper than that. */
static bool inherits(bx_atlas *atlas, int k) {
    return k % 2 == 1 && !bx_search_is_exact(atlas->search);
}

/* Every curve but a closed one crosses an outer line, so those are searched hardest. */
static bool trace_across(bx_line *line, int k, bx_branches_request request) {
    const bx_axis *axes = line->atlas->axes;
    double value = bx_axis_value(axes[line->fixed], LINES[k]);
    bool outer = k == 0 || k == LINE_COUNT - 1;
    request.searches = outer ? OUTER_SEARCHES : INNER_SEARCHES;
    request.hasty = !outer;
    if (inherits(line->atlas, k))
        inherit(&request, line);
    return bx_line_trace(line, value, axes[line->along], request) &&
           (!line->diagram.incomplete ||
            bx_line_trace(line, value, bx_line_inner_part(axes[line->along]), request));
}

static void survey_line(survey *whole, bx_line *line, int k) {
    bx_atlas *atlas = line->atlas;
    bx_lookout *lookout = &whole->lookouts[atlas->seat];
    bx_branches_request request = whole->request;
    request.watch = bx_lookout_watch;
    request.user = lookout;
    lookout->line = line;
    if (!trace_across(line, k, request))
        return;
    bx_lookout_climb(lookout);
    for (int b = 0; b < line->diagram.branch_count; b++)
        note_stable_states(line, &line->diagram.branches[b]);
    /* That a line has no equilibrium is news only if no line has one. */
    if (line->diagram.branch_count > 0)
        whole->any_branch = true;
    else if (line->along == 1 && k == LINE_COUNT - 1)
        atlas->doubts = &whole->if_barren;
    else
        return;
    bx_line_pass_on_doubts(line);
}

static void survey_piece(survey *whole, bx_atlas *atlas, int index) {
    bx_lookout *lookout = &whole->lookouts[atlas->seat];
    if (!lookout->chart.atlas)
        bx_lookout_init(lookout, atlas);
    bx_progress_report(atlas->progress, "searching for curves",
                       (double)whole->begun_count++ / PIECES);
    if (index >= 2 * LINE_COUNT) {
        bx_lookout_roam(lookout, (index - 2 * LINE_COUNT) * ROAMS_IN_A_PIECE, ROAMS_IN_A_PIECE);
        return;
    }
    /* A line that carries on the states of another is traced right after it. */
    int k = index % LINE_COUNT;
    if (inherits(atlas, k))
        return;
    bx_line *line = bx_line_along(atlas, index / LINE_COUNT);
    if (line)
        survey_line(whole, line, k);
    if (line && atlas->status == BX_OK && k + 1 < LINE_COUNT && inherits(atlas, k + 1))
        survey_line(whole, line, k + 1);
}

static void work(bx_atlas *atlas, int index, void *context) {
    survey *whole = context;
    if (index >= PIECES) {
        bx_batch_follow(atlas, index - PIECES, &whole->batch);
        return;
    }
    survey_piece(whole, atlas, index);
    whole->finds[index] = atlas->notes;
}

/* Seeds are taken in the order in which they will have their turn. Returns -1 if none is ready. */
static int choose_seed(survey *whole) {
    if (atomic_exchange(&whole->choosing, true))
        return -1;
    for (const bx_notes *notes; whole->read < PIECES && (notes = whole->finds[whole->read]);
         whole->read++)
        for (int k = 0; k < notes->seed_count; k++)
            if (bx_batch_wants(&whole->batch, &notes->seeds[k], whole->n))
                bx_batch_add(&whole->batch, &notes->seeds[k]);
    bool ready = whole->followed < whole->batch.count && whole->followed < whole->most_followed;
    int index = ready ? PIECES + whole->followed++ : -1;
    whole->choosing = false;
    return index;
}

/* Setting up a direction costs about as much as a line, so a seat keeps to one while it can. The
 * tries are short, and fill the time at the end. */
static int choose_piece(int seat, void *context) {
    survey *whole = context;
    int index = choose_seed(whole), own = seat % 2 * LINE_COUNT, other = LINE_COUNT - own;
    for (int k = 0; index < 0 && k < PIECES; k++) {
        int next = k < LINE_COUNT       ? own + k
                   : k < 2 * LINE_COUNT ? other + 2 * LINE_COUNT - 1 - k
                                        : k;
        index = atomic_exchange(&whole->begun[next], true) ? -1 : next;
    }
    return index;
}

void bx_curves_survey(bx_seats *seats, const double *guesses, int guess_count) {
    survey whole = {
        .request = {.guesses = guesses, .guess_count = guess_count, .effort = BX_SEARCH_QUICK},
        .n = seats->atlas->n,
        .most_followed = bx_workers_count(seats->atlas->progress) > 1 ? BX_BATCH_SIZE : 0};
    bx_seats_share_by(seats, PIECES + whole.most_followed, work, choose_piece, &whole);
    if (!whole.any_branch)
        bx_messages_absorb(seats->atlas->doubts, &whole.if_barren);
    bx_messages_clear(&whole.if_barren);
    for (int seat = 0; seat < BX_MOST_WORKERS; seat++)
        bx_lookout_clear(&whole.lookouts[seat]);
}

static void survey_side(bx_atlas *atlas, int side, void *u) {
    bx_line_round(atlas, u, side);
}

void bx_curves_survey_round(bx_seats *seats, const double *u) {
    bx_seats_share(seats, 4, survey_side, (void *)u);
}
