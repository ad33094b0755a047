/* One-parameter diagrams along lines in the box. Their special points are the seeds. */
#pragma once

#include "continuation/curves/atlas.h"

/* Right across the box; it also climbs the roots that approach the axis on the way. */
void bx_curves_survey(bx_atlas *atlas, const double *guesses, int guess_count);

/* Along the sides of a small box round u, which every curve from u must cross. */
void bx_curves_survey_round(bx_atlas *atlas, const double *u);

/* Between two pairs of parameters that differ in one. Returns whether anything happens on the way:
 * a special point, or the end of a branch. */
bool bx_curves_survey_between(bx_atlas *atlas, const double *from, const double *to);
