#include "continuation/curves/landing.h"

#include <math.h>

#include "base/random.h"
#include "continuation/curves/sample.h"

const double BX_SAME_PLACE = 1e-7;

/* A variable below this part of its floor is tried as exactly 0, and so as on a face. */
static const double NEGLIGIBLE = 1e-11;
/* How far, scaled, Newton's method may take a seed; and how far an interpolated one may be off. */
static const double MAX_MOVE = 0.5, ROUGH = 1e-3;
/* The scaled distance from a branch point at which Newton's method can come to rest. */
static const double ON_BRANCH_POINT = 1e-6;
/* A part of the effect of the parameters on a root that is rounding. */
static const double FLAT = 1e-12;
/* The part of an offset that is enough to leave a face. */
static const double FIRST_PART = 1e-8;
/* The floor of the frequency's scale, as parts of its value and of its gain. */
static const double OWN_FREQUENCY = 0.05, GAINED_FREQUENCY = 0.01;
/* Scaled: the error of the cubic between knots, and the room that a point needs to itself. */
static const double ON_CUBIC = 1e-4, APART = 1e-2;
/* A frequency that is 0 in any unit of time. */
static const double NO_FREQUENCY = 1e-30;

static bx_branch_kind kind_of(const bx_defining *system) {
    return system->condition == BX_ON_KINK          ? BX_KINK_CURVE
           : system->condition == BX_IMAGINARY_PAIR ? BX_HOPF_CURVE
           : system->condition == BX_CROSSING_BRANCHES || system->leaves_face
               ? BX_BRANCH_POINT_CURVE
               : BX_FOLD_CURVE;
}

void bx_curves_adapt(bx_atlas *atlas, const double *tangent) {
    bx_defining *system = &atlas->system;
    const double *scale = system->scale + atlas->n;
    double x = tangent[atlas->n] / scale[0], y = tangent[atlas->n + 1] / scale[1];
    double length = hypot(x, y);
    if (!bx_defining_has_root(system))
        return;
    bx_border_adapt(&system->border);
    if (length > 0) {
        system->across[0] = -y / length * scale[0];
        system->across[1] = x / length * scale[1];
    }
}

/* Corrects atlas->guess across atlas->direction. */
static bool correct(bx_atlas *atlas) {
    bx_status status =
        bx_tracer_start(&atlas->tracer, atlas->m, atlas->guess, atlas->direction, true);
    if (status == BX_NO_MEMORY)
        bx_atlas_check(atlas, status);
    return status == BX_OK;
}

static bool begin(bx_atlas *atlas, bx_condition condition) {
    bx_atlas_scale(atlas, atlas->scale, atlas->guess);
    /* A slant that no curve is likely to have. */
    atlas->system.across[0] = cos(1) * atlas->scale[atlas->n];
    atlas->system.across[1] = sin(1) * atlas->scale[atlas->n + 1];
    return bx_defining_start(&atlas->system, condition, atlas->guess, atlas->scale);
}

/* Near a Bogdanov-Takens point the frequency is no measure of its own size. The frequency that the
 * curve gains over a scaled length 1 is. */
static bool find_frequency_floor(bx_atlas *atlas) {
    bx_defining *system = &atlas->system;
    int y = atlas->m - 1;
    double omega = atlas->guess[y];
    atlas->guess[y] = atlas->floor[y] = fmax(omega, NO_FREQUENCY);
    if (!begin(atlas, BX_IMAGINARY_PAIR) ||
        !bx_defining_evaluate(system, atlas->residual, atlas->guess, atlas->scale))
        return false;
    double pull = bx_defining_steepness(system);
    double complex slope = bx_border_slope(&system->border);
    double gain = sqrt(2 * pull * atlas->guess[y] / (omega > 0 ? cabs(slope) : fabs(cimag(slope))));
    atlas->guess[y] = omega;
    atlas->floor[y] = omega > 0 ? fmax(OWN_FREQUENCY * omega, GAINED_FREQUENCY * gain) : gain;
    return isnormal(atlas->floor[y]);
}

static void shift(bx_atlas *atlas, double offset) {
    bx_atlas_scale(atlas, atlas->scale, atlas->guess);
    double length = 0;
    for (int j = 0; j < atlas->m; j++)
        length = hypot(length, atlas->direction[j] / atlas->scale[j]);
    for (int j = 0; j < atlas->m; j++)
        if (fabs(atlas->direction[j]) > NEGLIGIBLE * length * atlas->scale[j])
            atlas->guess[j] += offset * atlas->direction[j] / length;
}

/* The seed is on the curve. Any direction that is not across the curve finds the tangent. */
static bool find_tangent(bx_atlas *atlas, bx_condition condition) {
    bx_random random = {1};
    if (!begin(atlas, condition))
        return false;
    for (int j = 0; j < atlas->m; j++)
        atlas->direction[j] = j < atlas->n && atlas->system.held[j]
                                  ? 0
                                  : bx_random_uniform(&random, 0.2, 1) * atlas->scale[j];
    if (!correct(atlas) ||
        bx_atlas_distance(atlas, atlas->guess, atlas->tracer.from.u, atlas->n + 2) > 10 * ROUGH)
        return false;
    BX_COPY(atlas->guess, atlas->tracer.from.u, atlas->m);
    BX_COPY(atlas->direction, atlas->tracer.from.tangent, atlas->m);
    return true;
}

/* A curve of branch points solves the equations of a fold too, but singularly: w . dF/dp is 0.
 * So, to rounding, does a branch as flat as x^10 at 0, along which the root does not move. */
static bool is_false_fold(bx_atlas *atlas) {
    const bx_defining *system = &atlas->system;
    if (kind_of(system) != BX_FOLD_CURVE)
        return false;
    bx_orientation at = bx_sample_orientation(atlas);
    double pull = 0, push = 0;
    for (int j = 0; j < atlas->n + 2; j++)
        *(j < atlas->n ? &push : &pull) += fabs(system->gradients[0][j]) * system->scale[j];
    return hypot(at.normal[0], at.normal[1]) < ON_BRANCH_POINT * pull || push < FLAT * pull;
}

static bool meet_curve(bx_atlas *atlas, const bx_seed *seed, bx_condition condition,
                       double offset) {
    int y = atlas->m - 1;
    bool rough = seed->site >= 0 && atlas->ledger->sites[seed->site].rough;
    for (int j = 0; j <= y; j++) {
        bool negligible =
            j < atlas->n && fabs(seed->u[j]) < (rough ? ROUGH : NEGLIGIBLE) * atlas->floor[j];
        atlas->guess[j] = negligible ? 0 : seed->u[j];
    }
    bool from_rest = condition == BX_IMAGINARY_PAIR && seed->u[y] == 0;
    if (condition == BX_IMAGINARY_PAIR && !find_frequency_floor(atlas))
        return false;
    if (seed->direction)
        BX_COPY(atlas->direction, seed->direction, atlas->m);
    else if (!find_tangent(atlas, condition))
        return false;
    /* The borders are chosen where the critical root cannot be mistaken for a slow one. */
    shift(atlas, FIRST_PART * offset);
    if (!begin(atlas, condition))
        return false;
    shift(atlas, offset);
    if (from_rest && atlas->guess[y] == 0)
        atlas->guess[y] = sqrt(fabs(offset)) * atlas->floor[y];
    if (!correct(atlas))
        return false;
    const double *u = atlas->tracer.from.u;
    return bx_atlas_distance(atlas, atlas->guess, u, atlas->m) <= MAX_MOVE &&
           !is_false_fold(atlas) &&
           (atlas->system.condition != BX_CROSSING_BRANCHES ||
            bx_defining_branches_cross(&atlas->system, u));
}

/* Branches that cross at one point need not cross along a curve: then a fold passes there. And
 * beside a curve of branch points the survey may take one kind of zero root for the other. */
static bool meet_any(bx_atlas *atlas, const bx_seed *seed, double offset) {
    if (meet_curve(atlas, seed, seed->condition, offset))
        return true;
    if (seed->condition == BX_CROSSING_BRANCHES)
        return meet_curve(atlas, seed, BX_ZERO_ROOT, offset);
    return seed->condition == BX_ZERO_ROOT && seed->site < 0 &&
           meet_curve(atlas, seed, BX_CROSSING_BRANCHES, offset);
}

/* A quick look at the parameters, which rules out most arcs. */
static bool may_pass(const bx_atlas *atlas, const bx_knot *knot, const double *u) {
    static const double BULGE = 0.03; /* scaled: more than an arc leaves its chord */
    for (int j = atlas->n; j < atlas->n + 2; j++)
        if (fabs(u[j] - knot->u[j]) > 2 * fabs(knot[1].u[j] - knot->u[j]) + BULGE * atlas->scale[j])
            return false;
    return true;
}

/* Puts in atlas->guess the point of the arc that lies across from u, if that is close to u. */
static bool passes_near(bx_atlas *atlas, const bx_knot *knot, const double *u) {
    static const double CLOSE = 0.02; /* of the chord; the cubic is far better than that */
    double chord = 0, along = 0, away = 0;
    if (!may_pass(atlas, knot, u))
        return false;
    for (int j = 0; j < atlas->m; j++) {
        double step = (knot[1].u[j] - knot->u[j]) / atlas->scale[j];
        double gap = (u[j] - knot->u[j]) / atlas->scale[j];
        chord += step * step;
        along += step * gap;
        away += gap * gap;
    }
    if (!(chord > 0) || along < -CLOSE * chord || along > (1 + CLOSE) * chord || away > 2 * chord)
        return false;
    bx_arc arc = bx_atlas_arc(atlas, knot);
    double t = along / chord;
    /* The correction is across `direction`, so the guess must be in that plane through u. */
    for (int round = 0; round < 4; round++) {
        double miss = 0;
        for (int j = 0; j < atlas->m; j++) {
            atlas->guess[j] = bx_hermite_at(bx_arc_component(arc, j), t);
            atlas->direction[j] = knot[1].u[j] - knot->u[j];
            miss += atlas->direction[j] * (u[j] - atlas->guess[j]) /
                    (atlas->scale[j] * atlas->scale[j]);
        }
        t += miss / chord;
    }
    double close = CLOSE * sqrt(chord) + BX_SAME_PLACE;
    if (bx_atlas_distance(atlas, u, atlas->guess, atlas->m) < close)
        return true;
    /* Right beside a singular point a tangent can be noise, and then the chord is better. */
    for (int j = 0; j < atlas->m; j++)
        atlas->guess[j] = knot->u[j] + along / chord * atlas->direction[j];
    return bx_atlas_distance(atlas, u, atlas->guess, atlas->m) < close;
}

/* Curves can run closer together than a cubic can tell, so Newton's method has the last word. */
static bool is_known(bx_atlas *atlas, bx_branch_kind kind, const double *u) {
    int n = atlas->n;
    bx_atlas_scale(atlas, atlas->scale, u);
    for (int c = 0; c < atlas->ledger->curve_count; c++) {
        const bx_curve *curve = &atlas->ledger->curves[c];
        for (int k = 0; curve->kind == kind && k < curve->count; k++) {
            if (fabs(u[n] - curve->knots[k].u[n]) < BX_SAME_PLACE * atlas->scale[n] &&
                bx_atlas_distance(atlas, u, curve->knots[k].u, atlas->m) < BX_SAME_PLACE)
                return true;
            if (k + 1 == curve->count || !passes_near(atlas, &curve->knots[k], u) ||
                !correct(atlas))
                continue;
            /* What is left along the curve comes from the two different scales. */
            const bx_tracer *tracer = &atlas->tracer;
            double along = bx_tracer_distance_along(tracer, u);
            for (int j = 0; j < atlas->m; j++)
                atlas->guess[j] = tracer->from.u[j] + along * tracer->from.tangent[j];
            if (bx_atlas_distance(atlas, u, atlas->guess, atlas->m) < BX_SAME_PLACE)
                return true;
        }
    }
    return false;
}

bool bx_curve_passes_through(bx_atlas *atlas, const bx_curve *curve, const bx_seed *seed) {
    static const bx_branch_kind KINDS[] = {[BX_ZERO_ROOT] = BX_FOLD_CURVE,
                                           [BX_IMAGINARY_PAIR] = BX_HOPF_CURVE,
                                           [BX_CROSSING_BRANCHES] = BX_BRANCH_POINT_CURVE,
                                           [BX_ON_KINK] = BX_KINK_CURVE};
    if (curve->kind != KINDS[seed->condition])
        return false;
    BX_COPY(atlas->floor, curve->floor, atlas->m);
    bx_atlas_scale(atlas, atlas->scale, seed->u);
    for (int k = 0; k + 1 < curve->count; k++)
        if (passes_near(atlas, &curve->knots[k], seed->u) &&
            bx_atlas_distance(atlas, seed->u, atlas->guess, atlas->m) < ON_CUBIC)
            return true;
    return false;
}

static bool has_neighbour(const bx_atlas *atlas, const bx_seed *seed) {
    const bx_notes *notes = &atlas->ledger->notes;
    const double *varied = seed->u + atlas->n;
    for (const bx_seed *other = notes->seeds; other < notes->seeds + notes->seed_count; other++)
        if (other != seed &&
            (other->u[atlas->n] == varied[0] || other->u[atlas->n + 1] == varied[1]) &&
            bx_atlas_distance(atlas, seed->u, other->u, atlas->m) < APART)
            return true;
    return false;
}

/* The seed's line has a point where the known curve crosses it. With no other nearby, this is it.
 */
bool bx_curves_plainly_known(bx_atlas *atlas, const bx_seed *seed) {
    for (int c = 0; seed->on_line && c < atlas->ledger->curve_count; c++)
        if (bx_curve_passes_through(atlas, &atlas->ledger->curves[c], seed))
            return !has_neighbour(atlas, seed);
    return false;
}

bool bx_curves_pass_by(bx_atlas *atlas, const double *u) {
    bx_atlas_set_floors(atlas, u);
    atlas->floor[atlas->m - 1] = fmax(u[atlas->m - 1], NO_FREQUENCY);
    bx_atlas_scale(atlas, atlas->scale, u);
    for (int c = 0; c < atlas->ledger->curve_count; c++)
        for (int k = 0; k + 1 < atlas->ledger->curves[c].count; k++)
            if (passes_near(atlas, &atlas->ledger->curves[c].knots[k], u))
                return true;
    return false;
}

/* From close by, Newton's method can slide onto the continuum of a degenerate edge. */
static bool has_slid(bx_atlas *atlas, const double *from, const double *to) {
    for (int k = 0, j = atlas->n; k < 2; k++, j++)
        if (bx_axis_at_end(atlas->axes[k], to[j], BX_EDGE_SLACK) &&
            !bx_axis_at_end(atlas->axes[k], from[j], BX_EDGE_SLACK))
            return bx_atlas_is_degenerate(atlas, to);
    return false;
}

bx_landing bx_curves_land(bx_branch_kind *kind, bx_atlas *atlas, const bx_seed *seed) {
    enum { TRIES = 3, CLOSER = 16 };
    bx_tracer *tracer = &atlas->tracer;
    int y = atlas->m - 1;
    bx_atlas_set_floors(atlas, seed->u);
    bool met = false, inside = false;
    for (int k = 0; !inside && k < (seed->offset == 0 ? 1 : TRIES); k++) {
        met = meet_any(atlas, seed, seed->offset / pow(CLOSER, k));
        inside = met && bx_atlas_contains(atlas, tracer->from.u);
    }
    if (!inside)
        return met ? BX_NOTHING_NEW : BX_LANDING_FAILED;
    *kind = kind_of(&atlas->system);
    if (*kind == BX_HOPF_CURVE && tracer->from.u[y] <= 0)
        return BX_NOTHING_NEW;
    double *start = BX_DUP(&atlas->arena, double, tracer->from.u, atlas->m);
    double *tangent = BX_DUP(&atlas->arena, double, tracer->from.tangent, atlas->m);
    if (!bx_atlas_check_memory(atlas, true) || is_known(atlas, *kind, start) ||
        has_slid(atlas, seed->u, start))
        return BX_NOTHING_NEW;
    BX_COPY(atlas->guess, start, atlas->m);
    BX_COPY(atlas->direction, tangent, atlas->m);
    return correct(atlas) ? BX_LANDED : BX_LANDING_FAILED;
}
