#include "support/check.h"

#include <math.h>

void check_close(double got, double want, double tolerance, const char *file, int line) {
    if (fabs(got - want) <= tolerance * (want == 0 ? 1 : fabs(want)))
        return;
    print_error("got %.17g, want %.17g to %g\n", got, want, tolerance);
    _fail(file, line);
}

void check_ok(bx_status status, const bx_error *error, const char *file, int line) {
    if (status == BX_OK)
        return;
    print_error("status %d: %s\n", (int)status, error->text);
    _fail(file, line);
}
