#include "continuation/curves/curves.h"

#include "continuation/curves/follow.h"
#include "continuation/curves/landing.h"
#include "continuation/curves/regions.h"
#include "continuation/curves/sites.h"
#include "continuation/curves/survey.h"
#include "continuation/labels.h"

/* Curves of branch points go first: they locate the points at which the others are singular. */
static bx_seed *waiting_seed(bx_atlas *atlas) {
    bx_seed *next = NULL;
    for (int k = 0; k < atlas->seed_count; k++) {
        bx_seed *seed = &atlas->seeds[k];
        if (!seed->done && seed->condition == BX_CROSSING_BRANCHES)
            return seed;
        if (!seed->done && !next)
            next = seed;
    }
    return next;
}

static bx_seed *next_seed(bx_atlas *atlas) {
    bx_seed *next;
    for (int site; !(next = waiting_seed(atlas)) && (site = bx_sites_next_unexplored(atlas)) >= 0;)
        bx_curves_survey_round(atlas, atlas->sites[site].u);
    return next;
}

/* A curve that ends at a kink may go on beyond it in another direction. */
static void follow(bx_scan *scan, bx_branch_kind kind) {
    bx_atlas *atlas = scan->atlas;
    bx_curves_follow(scan, kind);
    for (int end = 0; end < 2 && atlas->status == BX_OK; end++) {
        const bx_curve *curve = bx_atlas_curve(atlas);
        if (strcmp(curve->ends[end], "kink") == 0)
            bx_curves_survey_round(atlas, curve->knots[end * (curve->count - 1)].u);
    }
}

/* A kink along an edge, as of min(I, capacity) where the capacity is 0, has only one side. */
static bool is_wanted(bx_atlas *atlas, const bx_seed *seed) {
    if (seed->site >= 0)
        return bx_sites_want(atlas, seed);
    return seed->condition == BX_ON_KINK ? !bx_atlas_at_edge(atlas, seed->u)
                                         : !bx_atlas_is_degenerate(atlas, seed->u);
}

static void follow_seeds(bx_atlas *atlas) {
    bx_scan scan;
    bx_scan_init(&scan, atlas);
    bx_seed *next;
    for (int k = 0; (next = next_seed(atlas)) && bx_atlas_running(atlas); k++) {
        bx_progress_report(atlas->progress, "following curves", (double)k / atlas->seed_count);
        next->done = true;
        if (!is_wanted(atlas, next))
            continue;
        bx_branch_kind kind;
        bx_landing landing = bx_curves_land(&kind, atlas, next);
        if (landing == BX_LANDED)
            follow(&scan, kind);
        else
            next->failed = landing == BX_LANDING_FAILED;
    }
    bx_scan_clear(&scan);
}

/* Beside a rate of 0, slow roots can keep Newton's method from a curve that has been followed there
 * from elsewhere. The sites answer for their own seeds. */
static void audit_seeds(bx_atlas *atlas) {
    for (int k = 0; k < atlas->seed_count; k++) {
        const bx_seed *seed = &atlas->seeds[k];
        if (seed->failed && seed->site < 0 && !bx_atlas_at_edge(atlas, seed->u) &&
            !bx_curves_pass_by(atlas, seed->u))
            bx_atlas_doubt(atlas, seed->u, "no curve could be started from a bifurcation");
    }
}

/* The regions are a check on the curves, and may lead to more. */
static bx_node *follow_and_shade(bx_atlas *atlas) {
    bx_node *regions = NULL;
    follow_seeds(atlas);
    for (int known = -1; known < atlas->curve_count && atlas->status == BX_OK;) {
        known = atlas->curve_count;
        bx_tree_free(regions);
        regions = bx_curves_regions(atlas);
        follow_seeds(atlas);
    }
    return regions;
}

static bx_node *details_of(const bx_atlas *atlas, const bx_curve *curve) {
    bx_node *details = bx_tree_new();
    if (curve->kind == BX_BRANCH_POINT_CURVE && (curve->transcritical || curve->pitchfork))
        bx_tree_string(details, "form", curve->transcritical ? "transcritical" : "pitchfork");
    if (curve->kind != BX_HOPF_CURVE)
        return details;
    size_t size = curve->count;
    bx_node *omega = bx_tree_detail(bx_tree_array(details, "omega", BX_REALS, 1, &size));
    bx_node *l1 = bx_tree_detail(bx_tree_array(details, "l1", BX_REALS, 1, &size));
    for (int k = 0; k < curve->count; k++) {
        bx_tree_set_number(omega, k, curve->knots[k].u[atlas->m - 1]);
        bx_tree_set_number(l1, k, curve->knots[k].l1);
    }
    return details;
}

static bool add_branch(bx_atlas *atlas, const bx_curve *curve) {
    bx_diagram *diagram = atlas->diagram;
    bx_branch *branch = bx_diagram_add_branch(diagram, curve->kind);
    if (!branch)
        return false;
    if (bx_curve_is_multiple(curve))
        bx_messages_add(&diagram->warnings,
                        "on curve %d the critical root is multiple, as symmetry can make it; the "
                        "curve has no normal form, so no BT, CP, GH or TF point is sought on it",
                        branch->id);
    BX_COPY(branch->ends, curve->ends, 2);
    if (curve->count > 0)
        branch->label = bx_state_label(diagram->model, curve->knots[curve->count / 2].u);
    for (int k = 0; k < curve->count; k++) {
        const bx_knot *knot = &curve->knots[k];
        bx_atlas_snap(atlas, knot->u);
        if (!bx_diagram_add_row(diagram, branch, knot->u + atlas->n, knot->u, knot->unstable))
            return false;
    }
    branch->details = details_of(atlas, curve);
    return branch->details && !bx_tree_failed(branch->details);
}

bx_status bx_curves_trace(bx_diagram *diagram, bx_node *result, const double *guesses,
                          int guess_count, const bx_progress *progress, bx_error *error) {
    bx_atlas atlas;
    bx_status status = bx_atlas_init(&atlas, diagram, progress, error);
    if (status == BX_OK) {
        bx_curves_survey(&atlas, guesses, guess_count);
        bx_node *regions = follow_and_shade(&atlas);
        for (int k = 0; k < atlas.curve_count; k++)
            bx_atlas_check_memory(&atlas, add_branch(&atlas, &atlas.curves[k]));
        if (atlas.status == BX_OK) {
            audit_seeds(&atlas);
            bx_sites_audit(&atlas);
        }
        bx_sites_prune(&atlas);
        if (atlas.status == BX_OK)
            bx_tree_absorb(bx_tree_detail(bx_tree_group(result, "regions", BX_RECORD)), regions);
        else
            bx_tree_free(regions);
        status = atlas.status;
    }
    bx_atlas_clear(&atlas);
    return status;
}
