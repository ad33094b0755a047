/* One-parameter diagrams along lines in the box. Their special points are the seeds. */
#pragma once

#include "continuation/branches.h"
#include "continuation/curves/atlas.h"

/* Lines in one direction. The fields are for reading. */
struct bx_line {
    bx_atlas *atlas;
    int along, fixed;   /* which of the two parameters */
    double value;       /* of the fixed one */
    bx_diagram diagram; /* the last one traced */
    bx_steady steady;
    bx_branches *branches;
    bx_progress quiet; /* the diagrams' own reports would drown the survey's */
};

/* The atlas's, made when first wanted. NULL after a failure. */
bx_line *bx_line_along(bx_atlas *atlas, int along);
void bx_lines_free(bx_atlas *atlas);

/* Traces a sketch, and notes its seeds. False after a failure. */
bool bx_line_trace(bx_line *line, double value, bx_axis span, bx_branches_request request);
void bx_line_pass_on_doubts(const bx_line *line);

/* Whether a state and its parameter are in the span being traced, and in the domain. */
bool bx_line_holds(const bx_line *line, const double *place);

/* Lays out a point of the line as one of the box. */
void bx_line_place(double *u, const bx_line *line, double parameter, const double *state);

/* A model often degenerates on an edge (a rate of 0), so no line runs along one, and a line that
 * cannot be traced up to one keeps to this part. */
bx_axis bx_line_inner_part(bx_axis axis);

/* Along side 0 to 3 of a small box round u. */
void bx_line_round(bx_atlas *atlas, const double *u, int side);

/* Between two pairs of parameters that differ in one. Returns whether anything happens on the way:
 * a special point, or the end of a branch. */
bool bx_line_between(bx_atlas *atlas, const double *from, const double *to);
