/* Parts of bifex that are loaded only when needed, as their libraries are slow to load.
 * bifex_add_module, in cmake/Linking.cmake, builds them. */
#pragma once

#include "base/status.h"

/* Marks the table of functions that a module offers. */
#define BX_MODULE_EXPORT __attribute__((visibility("default")))

/* Finds the object `symbol` in the module `name`, which stays loaded. */
bx_status bx_module_find(const void **object, const char *name, const char *symbol,
                         bx_error *error);
