#include "continuation/curves/sites.h"

#include <math.h>

#include "continuation/curves/coefficients.h"

/* Scaled distances within which two points of one type are the same. The wider one is for a point
 * at which one of the curves' systems is singular. */
static const double SAME = 1e-6, SAME_SINGULAR = 1e-3;
/* How far from a point, scaled, a new curve is met. */
static const double OFFSET = 0.02;

static int find(const bx_atlas *atlas, bx_visit visit, bool on_crossing) {
    int found = -1;
    double nearest = INFINITY;
    for (int k = 0; k < atlas->ledger->site_count; k++) {
        const bx_site *site = &atlas->ledger->sites[k];
        if (atlas->diagram->points[k].type != visit.type)
            continue;
        bool singular = visit.rough || site->rough || site->tentative || visit.tentative ||
                        on_crossing != (site->crossings > 0);
        double distance = bx_atlas_distance(atlas, visit.u, site->u, atlas->n + 2);
        if (distance < fmin(nearest, singular ? SAME_SINGULAR : SAME)) {
            found = k;
            nearest = distance;
        }
    }
    return found;
}

static void seed_both_ways(bx_atlas *atlas, int site, bx_condition condition, double y,
                           const double *direction) {
    BX_COPY(atlas->guess, atlas->ledger->sites[site].u, atlas->m);
    atlas->guess[atlas->m - 1] = y;
    for (int way = -1; way <= 1; way += 2)
        bx_atlas_add_seed(
            atlas, (bx_seed){condition, atlas->guess, direction, way * OFFSET, .site = site});
}

/* Curves on the other branch through a branch point leave along the null vector. */
static void seed_other_branch(bx_atlas *atlas, int site, bx_visit visit) {
    for (int j = 0; j < atlas->m; j++)
        atlas->direction[j] = j < atlas->n ? visit.null_vector[j] : 0;
    seed_both_ways(atlas, site, visit.type == BX_TF ? BX_ZERO_ROOT : BX_IMAGINARY_PAIR, visit.omega,
                   atlas->direction);
}

static void seed_from(bx_atlas *atlas, int site, bx_visit visit, bx_branch_kind kind) {
    if (kind == BX_BRANCH_POINT_CURVE && !visit.rough)
        seed_other_branch(atlas, site, visit);
    if (visit.type == BX_TF ? kind == BX_FOLD_CURVE
                            : kind == BX_HOPF_CURVE && (visit.type == BX_BT || visit.type == BX_ZH))
        seed_both_ways(atlas, site, BX_CROSSING_BRANCHES, 0, NULL);
    if (visit.omega > 0)
        seed_both_ways(atlas, site, BX_IMAGINARY_PAIR, visit.omega, NULL);
    if (visit.type == BX_BT && kind != BX_HOPF_CURVE) {
        BX_ZERO(atlas->direction, atlas->m);
        atlas->direction[atlas->m - 1] = 1;
        seed_both_ways(atlas, site, BX_IMAGINARY_PAIR, 0, atlas->direction);
    }
}

static int add(bx_atlas *atlas, bx_visit visit) {
    bx_ledger *ledger = atlas->ledger;
    double *u = BX_DUP(&atlas->arena, double, visit.u, atlas->m);
    if (!u || !BX_RESERVE(ledger->sites, ledger->site_capacity, ledger->site_count + 1) ||
        !bx_diagram_add_point(ledger->diagram, visit.type, 0, u + atlas->n, u)) {
        bx_atlas_check_memory(atlas, false);
        return -1;
    }
    ledger->sites[ledger->site_count] = (bx_site){.u = u};
    return ledger->site_count++;
}

static void describe(bx_atlas *atlas, int index, bx_visit visit, bx_branch_kind kind) {
    bx_site *site = &atlas->ledger->sites[index];
    bx_point *point = &atlas->diagram->points[index];
    BX_COPY(site->u, visit.u, atlas->m);
    bx_atlas_snap(atlas, site->u);
    BX_COPY(point->state, site->u, atlas->n);
    BX_COPY(point->parameters, site->u + atlas->n, 2);
    site->rough = visit.rough;
    point->branch = atlas->ledger->curve_count;
    point->unstable = visit.unstable;
    if (visit.tentative)
        return;
    seed_from(atlas, index, visit, kind);
    if (visit.rough)
        return;
    point->form = visit.described->form;
    point->omega = visit.described->omega;
    point->period = visit.described->period;
    BX_COPY(point->coefficients, visit.described->coefficients, BX_MAX_COEFFICIENTS);
}

/* Whether the branch that crosses lies outside the domain on both sides, as it does for any root of
 * the infected variables but the first. It is then neither forward nor backward. */
static bool crosses_outside(const bx_atlas *atlas) {
    const bx_defining *system = &atlas->system;
    double least = 0, most = 0;
    for (int i = 0; i < atlas->n; i++) {
        if (system->held[i] && atlas->diagram->model->variables[i].nonnegative) {
            least = fmin(least, creal(system->border.v[i]) / system->scale[i]);
            most = fmax(most, creal(system->border.v[i]) / system->scale[i]);
        }
    }
    return fmin(-least, most) > BX_EDGE_SLACK * (most - least);
}

static bool is_spurious(bx_atlas *atlas, bx_visit visit) {
    if (visit.type == BX_TF && atlas->system.leaves_face && crosses_outside(atlas))
        return true;
    /* A singular place on an edge is the model's own degeneracy, such as a rate of 0. */
    if (visit.rough)
        return bx_atlas_at_edge(atlas, visit.u);
    return !bx_atlas_contains(atlas, visit.u) ||
           (bx_atlas_at_edge(atlas, visit.u) &&
            (bx_atlas_is_degenerate(atlas, visit.u) || !bx_atlas_linearise(atlas, visit.u)));
}

static void study(bx_visit *visit, bx_atlas *atlas) {
    double *null_vector = BX_NEW(&atlas->arena, double, atlas->n);
    bx_point *point = BX_NEW(&atlas->arena, bx_point, 1);
    if (!bx_atlas_check_memory(atlas, true))
        return;
    for (int i = 0; i < atlas->n; i++)
        null_vector[i] = creal(atlas->system.border.v[i]);
    *point = (bx_point){.type = visit->type, .omega = NAN, .period = NAN};
    bx_curves_coefficients(point, atlas, visit->omega);
    visit->null_vector = null_vector;
    visit->described = point;
}

bool bx_sites_visit(bx_atlas *atlas, bx_visit visit) {
    bx_curve *curve = atlas->curve;
    if (is_spurious(atlas, visit))
        return false;
    visit.u = BX_DUP(&atlas->arena, double, visit.u, atlas->m);
    if (!visit.rough && !visit.tentative)
        study(&visit, atlas);
    if (!bx_atlas_check_memory(
            atlas, BX_RESERVE(curve->visits, curve->visit_capacity, curve->visit_count + 1)))
        return false;
    curve->visits[curve->visit_count++] = visit;
    return true;
}

static void enter_visit(bx_atlas *atlas, bx_visit visit, bx_branch_kind kind) {
    bool on_crossing = kind == BX_BRANCH_POINT_CURVE;
    /* Beside a branch point a fold's coefficient is small, and its system nearly singular. */
    if (visit.type == BX_CP && find(atlas, (bx_visit){BX_TF, visit.u, .rough = true}, false) >= 0)
        return;
    int index = find(atlas, visit, on_crossing);
    /* On a curve of branch points every point is regular, so that curve knows it best. */
    bool better =
        index < 0 || (!visit.rough && (atlas->ledger->sites[index].rough ||
                                       (on_crossing && !atlas->ledger->sites[index].crossings)));
    if (index < 0 && (index = add(atlas, visit)) < 0)
        return;
    if (better)
        describe(atlas, index, visit, kind);
    bx_site *site = &atlas->ledger->sites[index];
    site->tentative |= visit.tentative;
    ++*(on_crossing ? &site->crossings : kind == BX_HOPF_CURVE ? &site->hopfs : &site->folds);
}

/* Whether a curve, stalled at u, has all but reached a point on a curve of branch points. */
static bool arrives(bx_atlas *atlas, const double *u, bx_branch_kind kind) {
    for (int k = 0;
         (kind == BX_FOLD_CURVE || kind == BX_HOPF_CURVE) && k < atlas->ledger->site_count; k++) {
        bx_site *site = &atlas->ledger->sites[k];
        if (site->crossings > 0 && bx_atlas_distance(atlas, u, site->u, atlas->n + 2) < OFFSET) {
            ++*(kind == BX_HOPF_CURVE ? &site->hopfs : &site->folds);
            return true;
        }
    }
    return false;
}

void bx_sites_enter(bx_atlas *atlas, bx_curve *curve) {
    BX_COPY(atlas->floor, curve->floor, atlas->m);
    for (int k = 0; k < curve->visit_count; k++)
        enter_visit(atlas, curve->visits[k], curve->kind);
    for (int end = 0; end < 2; end++) {
        if (!curve->stalls[end])
            continue;
        if (arrives(atlas, curve->stalls[end], curve->kind) &&
            strcmp(curve->ends[end], "domain") != 0)
            curve->ends[end] = "branch point";
        if (strcmp(curve->ends[end], "step floor") == 0)
            bx_atlas_doubt(atlas, curve->stalls[end], "a curve could not be followed further");
    }
}

static bool lacks_hopf(const bx_site *site, bx_point_type type) {
    return site->hopfs < (type == BX_HH ? 2 : 1);
}

bool bx_sites_want(const bx_atlas *atlas, const bx_seed *seed) {
    const bx_site *site = &atlas->ledger->sites[seed->site];
    bx_point_type type = atlas->diagram->points[seed->site].type;
    if (seed->condition == BX_IMAGINARY_PAIR)
        return site->crossings > 0 || lacks_hopf(site, type);
    if (seed->condition == BX_CROSSING_BRANCHES)
        return site->crossings == 0 && (type == BX_TF || site->folds == 0);
    return true;
}

static const char *missing_curve(const bx_site *site, bx_point_type type) {
    bool zero_root = type == BX_BT || type == BX_ZH;
    if (type == BX_TF && site->folds == 0)
        return "fold";
    if (zero_root && site->folds + site->crossings == 0)
        return "fold or transcritical";
    /* Two real roots that meet at 0 on an invariant face need not turn complex. */
    if (type == BX_BT && site->crossings > 0)
        return NULL;
    return (zero_root || type == BX_HH) && lacks_hopf(site, type) ? "Hopf" : NULL;
}

int bx_sites_next_unexplored(bx_atlas *atlas) {
    for (int k = 0; k < atlas->ledger->site_count; k++) {
        bx_site *site = &atlas->ledger->sites[k];
        bx_point_type type = atlas->diagram->points[k].type;
        if (!site->encircled && (site->tentative || (type == BX_BT && site->crossings > 0) ||
                                 missing_curve(site, type))) {
            site->encircled = true;
            return k;
        }
    }
    return -1;
}

void bx_sites_audit(bx_atlas *atlas) {
    for (int k = 0; k < atlas->ledger->site_count; k++) {
        const bx_site *site = &atlas->ledger->sites[k];
        bx_point_type type = atlas->diagram->points[k].type;
        const char *missing = missing_curve(site, type), *name = bx_point_type_name(type);
        bx_text words = {0};
        if (site->tentative && site->hopfs == 0)
            continue;
        if (site->rough && type == BX_TF)
            bx_text_add(&words, "the equilibria are singular in no ordinary way on a fold curve");
        else if (site->rough)
            bx_text_add(&words, "only a few digits are sure of the %s point", name);
        else if (missing && !bx_atlas_at_edge(atlas, site->u)) /* it may run outside */
            bx_text_add(&words, "a %s curve could not be followed from the %s point", missing,
                        name);
        if (words.length > 0)
            bx_atlas_doubt(atlas, site->u, bx_text_get(&words));
        bx_text_clear(&words);
    }
}

void bx_sites_prune(bx_ledger *ledger) {
    bx_diagram *diagram = ledger->diagram;
    diagram->point_count = 0;
    for (int k = 0; k < ledger->site_count; k++) {
        const bx_site *site = &ledger->sites[k];
        if (site->tentative ? site->hopfs > 0 : !site->rough || diagram->points[k].type != BX_TF)
            diagram->points[diagram->point_count++] = diagram->points[k];
    }
    ledger->site_count = 0;
}
