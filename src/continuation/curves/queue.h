/* Follows the curves of the seeds, each seed in its turn. */
#pragma once

#include "continuation/curves/seats.h"

/* Until no seed is left, and no site can give one. */
void bx_curves_follow_seeds(bx_seats *seats);
