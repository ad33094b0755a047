/* How a name that was typed is matched with the names that exist. Offer each candidate to a
 * search, then read off the result. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { BX_MAX_NAME = 100 }; /* bytes */

/* An exact match comes first; then one with Greek letters spelled out (α for alpha); then one
 * without regard to case. Starts as {.wanted = name}. */
typedef struct {
    const char *wanted;
    const char *found; /* the best match so far, or NULL */
    const char *rival; /* another that is just as good, or NULL */
    int id, rank;      /* of `found` */
} bx_name_search;
void bx_name_offer(bx_name_search *search, const char *candidate, int id);

/* Equal for all names that can match. */
uint32_t bx_name_hash(const char *name);

/* The candidate that is fewest slips of the hand away. Starts as {.wanted = name}. */
typedef struct {
    const char *wanted;
    const char *nearest; /* NULL while none is near */
    int distance;
} bx_name_guess;
void bx_name_suggest(bx_name_guess *guess, const char *candidate);
