/* What --prove and --sensitivity add to a diagram that is already in the tree. */
#pragma once

#include "analysis/setting.h"

/* /points/proof, proof_remark, enclosure, omega_enclosure and state_enclosure/NAME */
bx_status bx_diagram_prove(bx_node *result, const bx_request *request, bx_error *error);

/* /points/derivative/NAME and elasticity/NAME; /r0_sensitivity/{r0, derivative, elasticity} */
bx_status bx_diagram_sensitivity(bx_node *result, const bx_request *request, bx_setting *setting,
                                 int varied, bx_error *error);

/* These add nothing if the result has no such part. */
void bx_report_proofs(bx_text *text, const bx_node *result);
void bx_report_sensitivity(bx_text *text, const bx_node *result);
