#include "base/module.h"

#include "proof/arb/parts.h"

BX_MODULE_EXPORT const bx_rigorous bx_arb = {.solve = bx_krawczyk, .vanishes = bx_vanishes};
