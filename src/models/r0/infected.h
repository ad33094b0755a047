/* Which variables carry the infection. */
#pragma once

#include "models/expand/expand.h"
#include "models/model.h"

/* A bx_leaf_map for the disease-free state: `user` is n flags, whose variables become zero. Delayed
 * values become present ones. */
bx_expr bx_without_infection(void *user, bx_graph *graph, bx_expr leaf);

/* Flags the variables that the model names, and those that it leaves out although they are empty
 * without infection and feed an infected class, as a relapsing class or a reservoir does. `rates`
 * are the model's. Running out of memory marks the expansion's graph as failed. */
void bx_find_infected(bool *infected, bx_expansion *expansion, const bx_model *model,
                      const bx_expr *rates);
