/* Tells the user why a search has not given every equilibrium. */
#pragma once

#include "continuation/search.h"

/* Adds the warnings. True if equilibria are known to be missing from the list. */
bool bx_explain_shortfall(bx_messages *warnings, const bx_steady *steady,
                          const bx_equilibria *found);

void bx_explain_periods(bx_messages *warnings, const bx_periods *periods);
