#include "continuation/curves/curves.h"

#include "continuation/curves/landing.h"
#include "continuation/curves/queue.h"
#include "continuation/curves/regions.h"
#include "continuation/curves/sites.h"
#include "continuation/curves/survey.h"
#include "continuation/labels.h"

/* Beside a rate of 0, slow roots can keep Newton's method from a curve that has been followed there
 * from elsewhere. The sites answer for their own seeds. */
static void audit_seeds(bx_atlas *atlas) {
    for (int k = 0; k < atlas->notes->seed_count; k++) {
        const bx_seed *seed = &atlas->notes->seeds[k];
        if (seed->failed && seed->site < 0 && !bx_atlas_at_edge(atlas, seed->u) &&
            !bx_curves_pass_by(atlas, seed->u))
            bx_atlas_doubt(atlas, seed->u, "no curve could be started from a bifurcation");
    }
}

/* The regions are a check on the curves, and may lead to more. */
static void follow_and_shade(bx_seats *seats, bx_regions *regions) {
    bx_curves_follow_seeds(seats);
    for (int known = -1; known < seats->ledger.curve_count && seats->atlas->status == BX_OK;) {
        known = seats->ledger.curve_count;
        bx_regions_shade(regions, seats);
        bx_curves_follow_seeds(seats);
    }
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
    bx_diagram *diagram = atlas->ledger->diagram;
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

static void finish(bx_atlas *atlas) {
    bx_ledger *ledger = atlas->ledger;
    bx_ledger_publish_doubts(ledger);
    for (int k = 0; k < ledger->curve_count; k++)
        bx_atlas_check_memory(atlas, add_branch(atlas, &ledger->curves[k]));
    if (atlas->status == BX_OK) {
        audit_seeds(atlas);
        bx_sites_audit(atlas);
        bx_ledger_publish_doubts(ledger);
    }
    bx_sites_prune(ledger);
}

bx_status bx_curves_trace(bx_diagram *diagram, bx_node *result, const double *guesses,
                          int guess_count, const bx_progress *progress, bx_error *error) {
    bx_seats seats;
    bx_status status = bx_seats_init(&seats, diagram, progress, error);
    if (status == BX_OK) {
        bx_regions regions;
        bx_regions_init(&regions, seats.atlas);
        bx_curves_survey(&seats, guesses, guess_count);
        follow_and_shade(&seats, &regions);
        finish(seats.atlas);
        status = seats.atlas->status;
        if (status == BX_OK) {
            bx_tree_absorb(bx_tree_detail(bx_tree_group(result, "regions", BX_RECORD)),
                           regions.arrays);
            regions.arrays = NULL;
        }
        bx_regions_clear(&regions);
    }
    bx_seats_clear(&seats);
    return status;
}
