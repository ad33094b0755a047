#include "cycles/crew.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>

#include "cycles/asked.h"
#include "cycles/errand.h"

/* So many scouts may be out for each spare thread, since those that are back hold memory. */
enum { SCOUTS_PER_THREAD = 4 };
/* The crew's own thread gives up a scout that keeps it from its turn, once that has spent this part
 * of its work. Such a one may well run to its limit, which only its turn can set. */
static const double PATIENCE = 0.05;

typedef struct bx_scout {
    bx_errand errand;
    const bx_crew *crew;
    int seed;
    /* The view shares what the diagram and the seeds held at first, and owns what comes after. */
    bx_diagram view;
    bx_seed *seeds;
    int point_count, branch_count, seed_count;
    bx_follower follower;
    /* The work that it was sent with; that which it gets at its turn, or 0 until then; and what it
     * had spent when it heard of that. */
    double allowed;
    _Atomic double granted;
    double spent_unaware;
    bool at_home; /* it runs on the crew's own thread, and so may look at the others */
    bx_status status;
    bx_error error;
    struct bx_scout *next;
} scout;

static double spent_by(const scout *s) {
    return s->follower.walker.solver.work;
}

/* Calls off the later scouts whose seeds this one has reached from the other end. */
static void call_off_reached(const scout *s) {
    for (scout *later = s->next; later; later = later->next)
        if (later->seed < s->seed_count && later->seed < s->follower.seed_count &&
            s->follower.seeds[later->seed].done)
            bx_errand_call_off(&later->errand);
}

/* Called between steps. */
static void look_up(void *context, const char *stage) {
    scout *s = context;
    bx_progress_report(s->crew->progress, stage, s->crew->fraction);
    double granted = s->granted;
    if (granted > 0 && granted < s->allowed && isinf(s->spent_unaware)) {
        s->spent_unaware = spent_by(s);
        bx_follower_limit_work(&s->follower, granted);
        if (s->spent_unaware > granted)
            bx_errand_call_off(&s->errand);
    }
    if (s->at_home && s->crew->scouts->errand.finished && spent_by(s) > PATIENCE * s->allowed)
        bx_errand_call_off(&s->errand);
    s->follower.unwanted = s->errand.called_off;
    if (!s->at_home)
        return;
    for (const scout *other = s->crew->scouts; other; other = other->next)
        if (other == s || other->errand.finished)
            call_off_reached(other);
}

/* The follower gets the seeds without their orbits, but for a copy of the one that it starts from.
 */
static bx_status set_out(scout *s, bx_cycle_settings settings) {
    bx_follower *follower = &s->follower;
    BX_TRY(bx_follower_init(follower, &s->view, s->view.model, settings, &s->errand.progress,
                            &s->error));
    for (int k = 0; k < s->seed_count; k++) {
        bx_seed seed = s->seeds[k];
        seed.orbit = (bx_orbit){0};
        bool has_orbit = k == s->seed && seed.kind != BX_SEED_HOPF;
        if (!bx_follower_add_seed(follower, seed, has_orbit ? &s->seeds[k].orbit : NULL))
            return BX_NO_MEMORY;
    }
    return bx_follower_run(follower, s->seed, s->allowed);
}

static void run(void *context) {
    scout *s = context;
    s->status = set_out(s, s->follower.settings);
}

static void free_scout(scout *s) {
    bx_errand_drop(&s->errand);
    bx_follower_clear(&s->follower);
    for (int k = 0; s->view.points && k < s->point_count; k++)
        s->view.points[k].details = NULL;
    for (int b = 0; s->view.branches && b < s->branch_count; b++)
        s->view.branches[b] = (bx_branch){0};
    bx_diagram_clear(&s->view);
    free(s);
}

static scout *new_scout(const bx_crew *crew, int seed, double work) {
    const bx_diagram *diagram = crew->diagram;
    scout *s = calloc(1, sizeof *s);
    if (!s)
        return NULL;
    bx_errand_init(&s->errand, crew->progress, run, look_up, s);
    s->crew = crew;
    s->seed = seed;
    s->allowed = work;
    s->spent_unaware = INFINITY;
    s->follower.settings = crew->settings;
    bx_diagram *view = &s->view;
    *view = (bx_diagram){.model = diagram->model,
                         .varied_count = 1,
                         .varied = {diagram->varied[0]},
                         .low = {diagram->low[0]},
                         .high = {diagram->high[0]}};
    s->seeds = BX_DUP(&view->arena, bx_seed, crew->seeds, crew->seed_count);
    if (!s->seeds || !BX_RESERVE(view->points, view->point_capacity, diagram->point_count + 1) ||
        !BX_RESERVE(view->branches, view->branch_capacity, diagram->branch_count + 1)) {
        free_scout(s);
        return NULL;
    }
    s->seed_count = crew->seed_count;
    for (; s->point_count < diagram->point_count; s->point_count++)
        view->points[view->point_count++] = diagram->points[s->point_count];
    for (; s->branch_count < diagram->branch_count; s->branch_count++)
        view->branches[view->branch_count++] = diagram->branches[s->branch_count];
    return s;
}

static bool has_met(const scout *s, double parameter, double period, const double *mean,
                    const double *max) {
    const bx_record *record = &s->follower.record;
    for (int r = 0; r < record->seen_count; r++)
        if (bx_follower_same_cycle(&s->follower, &record->seen[r], parameter, period, mean, max))
            return true;
    return false;
}

/* A start is refused if it is on a known branch, repeats one by symmetry, or is of a known family.
 */
static bool may_refuse_start(const bx_crew *crew, const bx_branch *branch, const bx_seed *origin) {
    if (origin->kind == BX_SEED_ORBIT)
        return bx_branch_row_across(crew->diagram, branch, origin->parameter, 1);
    return origin->multiplicity > 1 ||
           (branch->ends[1] && strcmp(branch->ends[1], "degenerate family") == 0);
}

/* Whether the scout did what it would do if it set out now. */
static bool is_up_to_date(const bx_crew *crew, const scout *s, double work) {
    const bx_diagram *diagram = crew->diagram;
    if (s->status != BX_OK || s->errand.called_off ||
        (work != s->allowed && fmin(s->spent_unaware, spent_by(s)) > fmin(work, s->allowed)))
        return false;
    for (int b = s->branch_count; b < diagram->branch_count; b++)
        if (may_refuse_start(crew, &diagram->branches[b], &crew->seeds[s->seed]))
            return false;
    for (int k = s->point_count; k < diagram->point_count; k++) {
        const bx_point *point = &diagram->points[k];
        if (has_met(s, point->parameters[0], point->period, point->state, point->max))
            return false;
    }
    for (int k = 0; k < crew->seed_count; k++) {
        const bx_seed *seed = &crew->seeds[k];
        bool doubles = seed->kind == BX_SEED_DOUBLING, crosses = seed->kind == BX_SEED_BRANCHING;
        bool is_news =
            k >= s->seed_count ? doubles || crosses : crosses && seed->done != s->seeds[k].done;
        for (int laps = 1; is_news && laps <= 1 + doubles; laps++)
            if (has_met(s, seed->parameter, laps * seed->period, seed->mean, seed->max))
                return false;
    }
    return true;
}

/* A scout speaks only of its own branches, which turn out to come `shift` later. */
static void take_warning(bx_messages *warnings, const char *warning, int shift) {
    static const char word[] = "branch ";
    const char *number = strstr(warning, word);
    while (number && !isdigit((unsigned char)*(number += strlen(word))))
        number = strstr(number, word);
    if (!number) {
        bx_messages_add(warnings, "%s", warning);
        return;
    }
    char *rest = NULL;
    long id = strtol(number, &rest, 10);
    bx_messages_add(warnings, "%.*s%ld%s", (int)(number - warning), warning, id + shift, rest);
}

static bool take_seeds(bx_crew *crew, scout *s) {
    bx_seed *seeds = s->follower.seeds;
    bool taken = true;
    for (int k = 0; k < s->follower.seed_count; k++) {
        if (k < s->seed_count) {
            crew->seeds[k].done |= seeds[k].done;
        } else {
            taken &= bx_crew_add_seed(crew, seeds[k]);
            seeds[k].orbit = (bx_orbit){0};
        }
    }
    return taken;
}

static bool take_over(bx_crew *crew, scout *s) {
    bx_diagram *diagram = crew->diagram, *view = &s->view;
    int shift = diagram->branch_count - s->branch_count;
    if (!BX_RESERVE(diagram->branches, diagram->branch_capacity, view->branch_count + shift) ||
        !BX_RESERVE(diagram->points, diagram->point_capacity,
                    diagram->point_count + view->point_count - s->point_count))
        return false;
    for (; s->branch_count < view->branch_count; s->branch_count++) {
        diagram->branches[diagram->branch_count] = view->branches[s->branch_count];
        diagram->branches[diagram->branch_count++].id += shift;
    }
    for (; s->point_count < view->point_count; s->point_count++) {
        diagram->points[diagram->point_count] = view->points[s->point_count];
        diagram->points[diagram->point_count++].branch += shift;
    }
    bx_arena_absorb(&diagram->arena, &view->arena);
    for (int k = 0; k < view->warnings.count; k++)
        take_warning(&diagram->warnings, view->warnings.items[k], shift);
    diagram->warnings.failed |= view->warnings.failed;
    diagram->incomplete |= view->incomplete;
    crew->work += spent_by(s);
    return take_seeds(crew, s);
}

/* Takes the seed's scout off the list; NULL if it has none. */
static scout *detach(bx_crew *crew, int seed) {
    scout **link = &crew->scouts;
    while (*link && (*link)->seed != seed)
        link = &(*link)->next;
    scout *s = *link;
    if (s)
        *link = s->next;
    return s;
}

/* Sees a scout through. While another thread has it, this one sets out for later seeds. */
static void await(bx_crew *crew, scout *due) {
    due->next = crew->scouts;
    crew->scouts = due;
    for (scout *s = due; s && !due->errand.finished; s = s->next) {
        if (bx_errand_claim(&s->errand)) {
            s->at_home = true;
            bx_errand_run(&s->errand);
        }
    }
    bx_errand_finish(&due->errand);
    crew->scouts = due->next;
}

/* Replaces a scout, or NULL, by one that has been seen through from the present state. */
static scout *send_again(bx_crew *crew, scout *old, int seed, double work, bool at_in_step) {
    if (old)
        free_scout(old);
    scout *s = new_scout(crew, seed, work);
    if (s) {
        s->follower.settings.at_in_step = at_in_step;
        await(crew, s);
    }
    return s;
}

bx_status bx_crew_follow(bx_crew *crew, int seed, double work, bx_error *error) {
    scout *s = detach(crew, seed);
    bool is_out = s && s->errand.claimed && !s->errand.called_off;
    if (is_out) {
        s->granted = work;
        await(crew, s);
    }
    if (!is_out || !is_up_to_date(crew, s, work))
        s = send_again(crew, s, seed, work, false);
    if (s && s->status == BX_OK && bx_asked_failed(s->follower.asked))
        s = send_again(crew, s, seed, work, true);
    if (!s)
        return BX_NO_MEMORY;
    bx_status status = take_over(crew, s) ? s->status : BX_NO_MEMORY;
    if (status != BX_OK && error)
        *error = s->error;
    free_scout(s);
    return status;
}

bool bx_crew_expect(bx_crew *crew, int seed, double work) {
    int room = SCOUTS_PER_THREAD * (bx_workers_count(crew->progress) - 1);
    scout **link = &crew->scouts;
    for (; *link; link = &(*link)->next, room--)
        if ((*link)->seed == seed)
            return true;
    if (room <= 0 || !(*link = new_scout(crew, seed, work)))
        return false;
    bx_errand_offer(&(*link)->errand);
    return true;
}

void bx_crew_forget(bx_crew *crew, int seed) {
    scout *s = detach(crew, seed);
    if (s)
        free_scout(s);
}

bool bx_crew_add_seed(bx_crew *crew, bx_seed seed) {
    if (!BX_RESERVE(crew->seeds, crew->seed_capacity, crew->seed_count + 1)) {
        bx_orbit_clear(&seed.orbit);
        return false;
    }
    crew->seeds[crew->seed_count++] = seed;
    return true;
}

void bx_crew_clear(bx_crew *crew) {
    for (scout *s = crew->scouts; s; s = s->next)
        bx_errand_call_off(&s->errand);
    while (crew->scouts)
        bx_crew_forget(crew, crew->scouts->seed);
    for (int k = 0; k < crew->seed_count; k++)
        bx_orbit_clear(&crew->seeds[k].orbit);
    free(crew->seeds);
    crew->seeds = NULL;
    crew->seed_count = crew->seed_capacity = 0;
}
