/* The ways in which a variable x of a cycle is carried as a logarithm y. */
#pragma once

#include <math.h>

typedef enum {
    BX_UNLOGGED,     /* y = x */
    BX_LOG,          /* y = log x */
    BX_LOG_NEGATIVE, /* y = log -x */
    BX_LOG_ODDS,     /* y = log x / (1 - x), for a fraction that comes close to 1 */
} bx_logging;

/* log x from the log odds, which overflows for no y. */
static inline double bx_log_of_odds(double y) {
    return fmin(y, 0) - log1p(exp(-fabs(y)));
}

static inline double bx_unlog(bx_logging logging, double y) {
    switch (logging) {
    case BX_LOG: return exp(y);
    case BX_LOG_NEGATIVE: return -exp(y);
    case BX_LOG_ODDS: return 1 / (1 + exp(-y));
    default: return y;
    }
}

/* dx/dy. */
static inline double bx_unlog_slope(bx_logging logging, double y) {
    if (logging == BX_LOG_ODDS)
        return bx_unlog(logging, y) * bx_unlog(logging, -y);
    return logging ? bx_unlog(logging, y) : 1;
}
