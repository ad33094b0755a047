/* Lines right across the box, with a lookout for roots that approach the axis on the way. */
#pragma once

#include "continuation/curves/seats.h"

/* Notes seeds, and the stretches of stable states. */
void bx_curves_survey(bx_seats *seats, const double *guesses, int guess_count);

/* Along the sides of a small box round u, which every curve from u must cross. */
void bx_curves_survey_round(bx_seats *seats, const double *u);
