/* The vector that CVODE works on. */
#pragma once

#include <nvector/nvector_serial.h>

/* A serial vector whose norm is the largest weighted entry, so that every variable of a large model
 * is held to the tolerance, and whose busiest operations are compiled with this program: some
 * distributions build SUNDIALS without optimisation. NULL when out of memory. */
N_Vector bx_solver_vector_new(int length, SUNContext context);
