#include "continuation/shortfall.h"

/* A variable on which no rate depends, such as a count of cases; or -1. */
static int find_accumulator(const bx_steady *steady) {
    const bx_pattern *pattern = steady->pattern;
    for (int i = 0; i < steady->n; i++) {
        bool used = false;
        for (int e = 0; e < pattern->count && !used; e++)
            used = pattern->column[e] == i;
        if (!used)
            return i;
    }
    return -1;
}

bool bx_explain_shortfall(bx_messages *warnings, const bx_steady *steady,
                          const bx_equilibria *found) {
    if (found->not_isolated)
        bx_messages_add(warnings,
                        "the equilibria are not isolated: they form a continuum, as after an "
                        "outbreak with no births, and the start decides where a solution ends; use "
                        "`bifex simulate`");
    else if (found->count == 0)
        bx_messages_add(warnings,
                        "no equilibrium was found; if there is one, give a guess with --init, or "
                        "look for it with `bifex simulate`");
    int accumulator = found->not_isolated || found->count == 0 ? find_accumulator(steady) : -1;
    if (accumulator >= 0)
        bx_messages_add(warnings,
                        "no rate depends on %s, which only accumulates; without its equation the "
                        "other variables may have isolated equilibria",
                        steady->model->variables[accumulator].name);
    if (found->overflowed)
        bx_messages_add(warnings, "the model has more equilibria or invariant faces than the "
                                  "search covers, so some may be missing; --init adds a guess");
    return found->not_isolated || found->overflowed;
}

void bx_explain_periods(bx_messages *warnings, const bx_periods *periods) {
    const bx_model *model = periods->steady->model;
    int first = 0, count = 0;
    for (int i = model->n - 1; i >= 0; i--) {
        first = periods->period[i] > 0 ? i : first;
        count += periods->period[i] > 0;
    }
    if (count > 0)
        bx_messages_add(warnings,
                        "the rates repeat when %s grows by %.6g%s; of the states that differ by "
                        "whole periods, one is listed",
                        model->variables[first].name, periods->period[first],
                        count > 1 ? ", and likewise for other variables" : "");
}
