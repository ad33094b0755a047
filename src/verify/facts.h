/* Sentences about what an analysis found, for the explanation of a claim. */
#pragma once

#include "verify/answer.h"

/* How many of the things that the question is about there are, and where they were sought. */
void bx_tell_count(bx_text *text, const bx_question *question, int count);
/* The point in that row of /points, which is number `ordinal` of `count`. */
void bx_tell_point(bx_text *text, const bx_question *question, const bx_node *diagram, size_t row,
                   int ordinal, int count);
/* The rightmost root of that row of /equilibria. */
void bx_tell_root(bx_text *text, const bx_node *equilibria, size_t row);
/* Where the diagram has cycles. */
void bx_tell_cycles(bx_text *text, const bx_question *question, const bx_node *diagram);

double bx_varied_value(const bx_question *question, const bx_node *owner, size_t row);
