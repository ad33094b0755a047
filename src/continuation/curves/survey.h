/* One-parameter diagrams along lines across the box. Their special points are the seeds. */
#pragma once

#include "continuation/curves/atlas.h"

void bx_curves_survey(bx_atlas *atlas, const double *guesses, int guess_count);

/* Along the sides of a small box round u, which every curve from u must cross. */
void bx_curves_survey_round(bx_atlas *atlas, const double *u);
