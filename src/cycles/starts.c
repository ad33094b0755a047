/* The first cycle of a branch: next to a Hopf point, a doubling or a branch point, or from a guess.
 */
#include <math.h>

#include "cycles/follower.h"
#include "cycles/modes.h"

enum { FIRST_INTERVALS = 8, MAX_TRIES = 24, MAX_LAPS = 7 };
/* Each try is this much nearer to the seed. */
static const double NEARER = 3;
/* The first cycle is within this part of the range from a Hopf point, and this part of its period,
 * so that nothing can hide between them. */
static const double HOPF_GAP = 1e-3, HOPF_PERIOD_GAP = 1e-2;
/* The scaled distance from a doubling or a branch point to the first cycle. */
static const double ASIDE = 0.02;
/* A cycle leaves the domain at once if a variable is negative over this part of its amplitude. */
static const double OUTSIDE = 0.2;
static const double ROUNDING = 1e-12, DETUNING = 1e-3;
/* Below this part of its peak, a null vector is rounding. */
static const double LOST = 1e-6;
/* Below this part of its highest, a variable does not show in a simulation's test of a return. */
static const double TRACE = 1e-3;
static const double WILD_MULTIPLIER = 30; /* as a log modulus */
/* Two branches from one multiple point are images of each other if their laws agree to this. */
static const double SAME_LAW = 0.02;
/* A cycle is on a branch if it lies between two of its rows, to this part of its size. */
static const double ON_BRANCH = 3e-3;

static const bx_seed *origin(const bx_follower *follower) {
    return &follower->seeds[follower->origin];
}

static bool add_here(bx_follower *follower) {
    bx_walker *walker = &follower->walker;
    return bx_record_add(&follower->record, walker, &walker->orbit, &walker->here.multipliers);
}

static bool is_inside_range(const bx_follower *follower, double parameter) {
    return follower->walker.low <= parameter && parameter <= follower->walker.high;
}

/* Whether something that the user asked for lies between the seed and the first cycle. */
static bool skips_something(const bx_follower *follower, double seed_period) {
    const bx_sample *here = &follower->walker.here;
    return bx_follower_wants_between(follower, origin(follower)->parameter, here->parameter) ||
           !is_inside_range(follower, here->parameter) ||
           (seed_period < follower->settings.max_period &&
            exp(here->log_period) > follower->settings.max_period);
}

/* Whether the first cycle's multipliers are still the seed's, so that no point lies between them.
 */
static bool is_like_seed(const bx_follower *follower) {
    const bx_multipliers *multipliers = &follower->walker.here.multipliers;
    const bx_seed *seed = origin(follower);
    if (!bx_multipliers_reliable(multipliers))
        return true;
    int gained =
        bx_multipliers_above(multipliers, bx_multipliers_margin(multipliers)) - seed->unstable;
    return bx_multipliers_near_one(multipliers) &&
           (seed->unstable < 0 || seed->multiplicity > 1 || gained == 0 || gained == 1);
}

/* Uncoupled oscillators and conservative systems have cycles in continua, which are no branches. */
static bool is_isolated(const bx_follower *follower) {
    const bx_multipliers *m = &follower->walker.here.multipliers;
    return !(bx_multipliers_gap_to_one(m) < bx_multipliers_margin(m));
}

/* A family of neutral cycles crosses many branches, and is shown once. */
static bool is_known_family(const bx_follower *follower) {
    const bx_diagram *diagram = follower->diagram;
    double parameter = follower->walker.here.parameter;
    for (int b = 0; b < diagram->branch_count; b++) {
        const bx_branch *branch = &diagram->branches[b];
        if (branch->ends[1] && strcmp(branch->ends[1], "degenerate family") == 0 &&
            bx_walker_is_flat(&follower->walker,
                              *bx_diagram_row(diagram, branch, 0).parameters - parameter,
                              parameter))
            return true;
    }
    return false;
}

static bx_start judge_first_cycle(const bx_follower *follower) {
    const bx_model *model = follower->diagram->model;
    const bx_cycle_row *seed = &follower->record.rows[0], *row = bx_follower_last(follower, 0);
    for (int i = 0; i < model->n; i++)
        if (model->variables[i].nonnegative && seed->min[i] > -1e-3 * row->spread[i] &&
            row->min[i] < -OUTSIDE * (row->max[i] - row->min[i]) &&
            row->min[i] < -1e-6 * row->spread[i])
            return BX_NOT_WANTED;
    return is_inside_range(follower, row->parameter) ? BX_STARTED : BX_NOT_WANTED;
}

static bool guess_sinusoid(bx_follower *follower, const double complex *mode, double amplitude) {
    const bx_seed *seed = origin(follower);
    const int *user = follower->walker.coordinates.user;
    bx_orbit *guess = &follower->guess;
    int n = follower->walker.coordinates.n;
    if (!bx_orbit_reset(guess, n, FIRST_INTERVALS)) {
        follower->walker.status = BX_NO_MEMORY;
        return false;
    }
    for (int node = 0; node < bx_orbit_nodes(guess); node++) {
        double complex turn = amplitude * cexp(2 * M_PI * I * bx_orbit_time(guess, node));
        for (int i = 0, k = node * n; i < n; i++, k++) {
            bool rests = seed->mean[user[i]] == 0 && cabs(mode[user[i]]) <= ROUNDING;
            guess->tangent[k] = rests ? 0 : creal(mode[user[i]] * turn);
            guess->u[k] = seed->mean[user[i]] + guess->tangent[k];
        }
    }
    /* At the very period of a multiple pair, the modes that are left at rest resonate. */
    guess->u[bx_orbit_period_index(guess)] =
        log(seed->period) + (seed->multiplicity > 1 ? DETUNING : 0);
    guess->u[bx_orbit_parameter_index(guess)] = seed->parameter;
    return true;
}

/* Shrinks the amplitude until the parameter's offset goes with its square, as it does once there
 * is no fold between the cycle and the Hopf point. */
static bool find_small_cycle(bx_follower *follower, const double complex *mode, double amplitude) {
    bx_walker *walker = &follower->walker;
    const bx_seed *seed = origin(follower);
    double last_offset = NAN;
    for (int k = 0; k < MAX_TRIES && walker->status == BX_OK; k++, amplitude /= NEARER) {
        if (!guess_sinusoid(follower, mode, amplitude) ||
            !bx_walker_start(walker, &follower->guess, INFINITY)) {
            if (!isnan(last_offset) && seed->multiplicity > 1)
                break;
            continue;
        }
        double offset = walker->here.parameter - seed->parameter;
        double law = last_offset / offset / (NEARER * NEARER);
        last_offset = offset;
        if (fabs(walker->here.log_period - log(seed->period)) > HOPF_PERIOD_GAP)
            continue;
        if (bx_walker_is_flat(walker, 1e4 * offset, seed->parameter))
            return true;
        if ((fabs(law - 1) < 0.25 || bx_walker_is_flat(walker, 100 * offset, seed->parameter)) &&
            is_like_seed(follower) && fabs(offset) <= HOPF_GAP * (walker->high - walker->low) &&
            !skips_something(follower, seed->period))
            return true;
    }
    return false;
}

/* How the parameter moves with the variance of a small cycle, which symmetry leaves alone. */
static double law_of(const bx_diagram *diagram, const bx_branch *branch) {
    double variance = 0;
    bx_node *min = bx_tree_find(branch->details, "min"),
            *max = bx_tree_find(branch->details, "max");
    for (int i = 0; i < diagram->model->n; i++)
        variance += pow(max->children[i]->numbers[1] - min->children[i]->numbers[1], 2);
    return (*bx_diagram_row(diagram, branch, 1).parameters -
            *bx_diagram_row(diagram, branch, 0).parameters) /
           variance;
}

/* Whether a branch that is this one's image has been followed from the same Hopf point. */
static bool repeats_branch(const bx_follower *follower) {
    const bx_diagram *diagram = follower->diagram;
    const bx_cycle_row *seed = &follower->record.rows[0], *row = bx_follower_last(follower, 0);
    double variance = 0;
    for (int i = 0; i < diagram->model->n; i++)
        variance += pow(row->max[i] - row->min[i], 2);
    double own = (row->parameter - seed->parameter) / variance;
    for (int b = 0; b < diagram->branch_count; b++) {
        const bx_branch *branch = &diagram->branches[b];
        if (branch->kind != BX_CYCLE || branch->size < 2 ||
            *bx_diagram_row(diagram, branch, 0).parameters != seed->parameter ||
            bx_tree_number_at(branch->details, "period", 0) != seed->period)
            continue;
        if (fabs(own - law_of(diagram, branch)) <= SAME_LAW * fabs(own))
            return true;
    }
    return false;
}

/* At a Hopf point on the domain's edge, a mode that moves off the edge moves to both sides of it.
 */
static bool leaves_domain(const bx_follower *follower, const double complex *mode,
                          double amplitude) {
    const bx_model *model = follower->diagram->model;
    for (int i = 0; i < model->n; i++)
        if (model->variables[i].nonnegative && cabs(mode[i]) > ROUNDING &&
            origin(follower)->mean[i] <= ROUNDING * amplitude * cabs(mode[i]))
            return true;
    return false;
}

static bx_start start_at_hopf(bx_follower *follower, int way) {
    const bx_seed *seed = origin(follower);
    if (way >= bx_modes_count(seed->multiplicity))
        return BX_NO_MORE_WAYS;
    bx_arena arena = {0};
    double complex *mode = BX_NEW(&arena, double complex, follower->steady.n);
    double amplitude = 0;
    bx_status status = mode ? bx_modes_find(mode, &amplitude, &follower->steady,
                                            &(bx_hopf){seed->mean, seed->parameter,
                                                       2 * M_PI / seed->period, seed->multiplicity},
                                            way)
                            : BX_NO_MEMORY;
    if (status == BX_NO_MEMORY)
        follower->walker.status = status;
    bool leaves = status == BX_OK && leaves_domain(follower, mode, amplitude);
    bool found = status == BX_OK && !leaves && find_small_cycle(follower, mode, amplitude);
    bx_arena_clear(&arena);
    if (leaves)
        return BX_NOT_WANTED;
    if (!found || !bx_follower_add_hopf_row(follower, seed) || !add_here(follower))
        return BX_NOT_FOUND;
    if (seed->multiplicity > 1 && (!is_isolated(follower) || repeats_branch(follower)))
        return BX_NOT_WANTED;
    return judge_first_cycle(follower);
}

/* Turns the tangent of a branch point to one side. An invader's troughs may be lost in rounding, so
 * they are cleared, to be found again in logarithms. False if that side is outside the domain. */
static bool face_side(const bx_follower *follower, bx_orbit *point, int side) {
    const bx_coordinates *coordinates = &follower->walker.coordinates;
    int n = point->n, count = bx_orbit_period_index(point);
    for (int k = 0; k < bx_orbit_length(point); k++)
        point->tangent[k] *= side;
    for (int i = 0; i < n; i++) {
        double low = 0, high = 0;
        bool absent = true;
        for (int k = i; k < count; k += n) {
            absent &= point->u[k] == 0;
            low = fmin(low, point->tangent[k]);
            high = fmax(high, point->tangent[k]);
        }
        if (absent && high < -LOST * low &&
            coordinates->fixed->variables[coordinates->user[i]].nonnegative)
            return false;
        double peak = fmax(high, -low);
        for (int k = i; absent && fmin(high, -low) < LOST * peak && k < count; k += n)
            if (fabs(point->tangent[k]) < LOST * peak)
                point->tangent[k] = 0;
    }
    return true;
}

/* The two sides of a doubling are one branch, shifted by half its period. */
static bx_start start_aside(bx_follower *follower, int way) {
    bx_walker *walker = &follower->walker;
    const bx_seed *seed = origin(follower);
    bool doubles = seed->kind == BX_SEED_DOUBLING;
    if (way >= (doubles ? 1 : 2))
        return BX_NO_MORE_WAYS;
    bx_orbit *point = &follower->found, *guess = &follower->guess;
    if (doubles ? !bx_orbit_double(point, &seed->orbit)
                : !bx_orbit_copy(point, &seed->orbit, seed->orbit.u, seed->orbit.tangent)) {
        walker->status = BX_NO_MEMORY;
        return BX_NOT_FOUND;
    }
    if (!bx_walker_turn_aside(walker, point) ||
        !bx_record_add(&follower->record, walker, point, NULL))
        return BX_NOT_FOUND;
    if (!face_side(follower, point, way == 0 ? 1 : -1))
        return BX_NOT_WANTED;
    double distance = ASIDE;
    for (int k = 0; k < MAX_TRIES / 2 && walker->status == BX_OK; k++, distance /= NEARER) {
        if (!bx_orbit_copy(guess, point, point->u, point->tangent)) {
            walker->status = BX_NO_MEMORY;
            break;
        }
        for (int i = 0; i < bx_orbit_length(guess); i++)
            guess->u[i] += distance * guess->tangent[i];
        if (!bx_walker_start(walker, guess, distance))
            continue;
        double offset = walker->here.parameter - seed->parameter;
        if (seed->kind == BX_SEED_BRANCHING && is_known_family(follower))
            return BX_NOT_WANTED;
        bool turned = offset * walker->here.slope < 0;
        if ((is_like_seed(follower) || k >= MAX_TRIES / 3) &&
            (bx_walker_is_flat(walker, offset, seed->parameter) ||
             !(turned || skips_something(follower, bx_orbit_period(point)))))
            return add_here(follower) ? judge_first_cycle(follower) : BX_NOT_FOUND;
    }
    return BX_NOT_FOUND;
}

/* Whether a value lies between two rows of a column, with some slack. */
static bool lies_between(double value, const bx_node *column, int row, double slack) {
    double a = column->numbers[row - 1], b = column->numbers[row];
    return fabs(value - (a + b) / 2) <= fabs(b - a) + slack;
}

/* A branch that leaves a face is as near as one likes to the cycles that stay on it. */
static bool leaves_face(const bx_cycle_row *row, int variable, const bx_node *max, int r) {
    return row->min[variable] == 0 && row->max[variable] == 0 &&
           (max->numbers[r - 1] != 0 || max->numbers[r] != 0);
}

static bool is_on_branch(const bx_cycle_row *row, const bx_diagram *diagram,
                         const bx_branch *branch) {
    const bx_node *period = bx_tree_find(branch->details, "period");
    const bx_node *min = bx_tree_find(branch->details, "min");
    const bx_node *max = bx_tree_find(branch->details, "max");
    for (int r = 0; period && (r = bx_branch_row_across(diagram, branch, row->parameter, r + 1));) {
        bool same = lies_between(row->period, period, r, ON_BRANCH * row->period);
        for (int i = 0; same && i < diagram->model->n; i++)
            same = !leaves_face(row, i, max->children[i], r) &&
                   lies_between(row->min[i], min->children[i], r, ON_BRANCH * row->spread[i]) &&
                   lies_between(row->max[i], max->children[i], r, ON_BRANCH * row->spread[i]);
        if (same)
            return true;
    }
    return false;
}

static bool is_new(bx_follower *follower) {
    const bx_diagram *diagram = follower->diagram;
    for (int laps = 2; laps <= MAX_LAPS; laps++)
        if (bx_walker_repeats(&follower->walker, &follower->walker.orbit, laps))
            return false;
    for (int b = 0; b < diagram->branch_count; b++)
        if (is_on_branch(bx_follower_last(follower, 0), diagram, &diagram->branches[b]))
            return false;
    return true;
}

/* Newton's method takes a variable that was dying out to rounding, where it must be exactly 0.
 * Clears those in the seed, and returns whether there were any. */
static bool clear_collapsed(bx_orbit *seed, const bx_orbit *found) {
    bool any = false;
    for (int i = 0, n = seed->n; i < n; i++) {
        double before = 0, after = 0;
        for (int k = i; !seed->logged[i] && k < bx_orbit_period_index(seed); k += n)
            before = fmax(before, fabs(seed->u[k]));
        for (int k = i; k < bx_orbit_period_index(found); k += n)
            after = fmax(after, fabs(bx_unlog(found->logged[i], found->u[k])));
        for (int k = i; after < LOST * before && k < bx_orbit_period_index(seed); k += n)
            seed->u[k] = 0;
        any |= after < LOST * before;
    }
    return any;
}

/* A trajectory passes slowly by a cycle on a face, with a trace of the invader that is not
 * periodic. Clears such traces in the seed, and returns whether there were any. */
static bool clear_traces(bx_seed *seed, const int *user) {
    bx_orbit *orbit = &seed->orbit;
    bool any = false;
    for (int i = 0, n = orbit->n; i < n; i++) {
        double peak = 0;
        for (int k = i; !orbit->logged[i] && k < bx_orbit_period_index(orbit); k += n)
            peak = fmax(peak, fabs(orbit->u[k]));
        bool is_trace = peak > 0 && peak < TRACE * seed->max[user[i]];
        for (int k = i; is_trace && k < bx_orbit_period_index(orbit); k += n)
            orbit->u[k] = 0;
        any |= is_trace;
    }
    return any;
}

/* Whether Newton's method has found a cycle that the guess cannot have been near: one that no
 * trajectory would stay by, or one outside the domain when the guess was inside. */
static bool has_strayed(const bx_follower *follower, const bx_orbit *guess) {
    const bx_coordinates *coordinates = &follower->walker.coordinates;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    if (bx_multipliers_log_modulus(&follower->walker.here.multipliers, 0) > WILD_MULTIPLIER)
        return true;
    for (int k = 0; k < bx_orbit_period_index(guess); k++) {
        int i = coordinates->user[k % guess->n];
        if (coordinates->fixed->variables[i].nonnegative && !guess->logged[k % guess->n] &&
            guess->u[k] < -ON_BRANCH * row->spread[i])
            return false;
    }
    return !bx_row_in_domain(row, coordinates->fixed, row->min);
}

/* A slow approach to an attractor nearly returns while it is still far away. */
static bool finds_attractor(bx_walker *walker, const bx_orbit *guess) {
    const bx_multipliers *multipliers = &walker->here.multipliers;
    return bx_walker_start_from_afar(walker, guess, 2 * ASIDE) &&
           bx_multipliers_reliable(multipliers) && bx_multipliers_above(multipliers, 0) == 0;
}

/* Way 0 is towards lower values, and way -1 back up from the same cycle. */
static bx_start start_at_orbit(bx_follower *follower, int way) {
    bx_walker *walker = &follower->walker;
    bx_orbit *guess = &follower->guess, *found = &walker->orbit;
    bx_seed *seed = &follower->seeds[follower->origin];
    if (way > 0)
        return BX_NO_MORE_WAYS;
    if (!bx_orbit_copy(guess, &seed->orbit, seed->orbit.u, seed->orbit.tangent)) {
        walker->status = BX_NO_MEMORY;
        return BX_NOT_FOUND;
    }
    BX_ZERO(guess->tangent, bx_orbit_length(guess));
    guess->u[bx_orbit_parameter_index(guess)] = seed->parameter;
    guess->tangent[bx_orbit_parameter_index(guess)] = way == 0 ? -1 : 1;
    bool is_near = bx_walker_start(walker, guess, 2 * ASIDE);
    if (!is_near && clear_traces(seed, walker->coordinates.user))
        return start_at_orbit(follower, way);
    bool started = is_near || (way == 0 && finds_attractor(walker, guess));
    if (started && clear_collapsed(&seed->orbit, found))
        return start_at_orbit(follower, way);
    if (started && !is_near)
        started = bx_walker_allocated(walker,
                                      bx_orbit_copy(&seed->orbit, found, found->u, found->tangent));
    if (!started || !add_here(follower))
        return BX_NOT_FOUND;
    if (way < 0)
        return BX_STARTED;
    const bx_cycle_row *row = bx_follower_last(follower, 0);
    seed->period = row->period;
    seed->mean = BX_DUP(&follower->diagram->arena, double, row->mean, follower->diagram->model->n);
    seed->max = BX_DUP(&follower->diagram->arena, double, row->max, follower->diagram->model->n);
    if (!seed->mean || !seed->max)
        follower->walker.status = BX_NO_MEMORY;
    return seed->mean && seed->max && (row->unstable == 0 || !seed->must_attract) &&
                   row->period <= follower->settings.max_period && !has_strayed(follower, guess) &&
                   is_isolated(follower) && is_new(follower)
               ? BX_STARTED
               : BX_NOT_WANTED;
}

bx_start bx_follower_start(bx_follower *follower, int way) {
    switch (origin(follower)->kind) {
    case BX_SEED_HOPF: return start_at_hopf(follower, way);
    case BX_SEED_ORBIT: return start_at_orbit(follower, way);
    default: return start_aside(follower, way);
    }
}
