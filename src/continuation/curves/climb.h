/* A closed curve that no line of the survey crosses lies round a summit of the real part of a root
 * (or round a hollow of an unstable one). A line that passes by sees that root come towards the
 * imaginary axis and turn back. From there it is climbed in both parameters. */
#pragma once

#include "continuation/curves/sheet.h"

/* The chart is centred on its sheet, where `root` is close to a simple root. If the climb reaches
 * the axis, that place becomes a seed. */
void bx_curves_climb(bx_chart *chart, double complex root);
