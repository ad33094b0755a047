/* cmocka with its prerequisites, and assertions for numbers and statuses. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/status.h"

/* |got - want| <= tolerance * |want|; the tolerance is absolute where want is 0. */
#define assert_close(got, want, tolerance) check_close(got, want, tolerance, __FILE__, __LINE__)

/* Prints the error's text when the call fails. */
#define assert_ok(call, error) check_ok(call, error, __FILE__, __LINE__)

void check_close(double got, double want, double tolerance, const char *file, int line);
void check_ok(bx_status status, const bx_error *error, const char *file, int line);
