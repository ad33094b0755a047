#include "simulate/lyapunov.h"

#include "base/arithmetic.h"
#include "base/random.h"

enum { BATCHES = 10, INTERVALS = 64 * BATCHES, SAMPLES_PER_LAG = 8 };
static const double STUDENT_95 = 2.262;     /* for BATCHES - 1 degrees of freedom */
static const double LARGEST_TANGENT = 1e30; /* and its inverse the smallest */
/* Rescaling cannot help a tangent that falls so far within one delay. */
static const double FAINTEST_TANGENT = 1e30 * BX_VANISHED;
/* A tangent that needs rescaling again and again within this part of the run would take billions of
 * steps. That happens where sliding, or a very stiff model, contracts every direction at once. */
static const double HURRIED = 1e-5;
enum { MAX_HURRIED = 30 };

void bx_lyapunov_init(bx_lyapunov *lyapunov, const bx_accuracy *accuracy) {
    bx_flow *flow = accuracy->flow;
    *lyapunov = (bx_lyapunov){.flow = flow,
                              .accuracy = accuracy,
                              .logs = BX_NEW(&flow->arena, double, INTERVALS + 1),
                              .units = BX_NEW(&flow->arena, double, flow->n),
                              .y = BX_NEW(&flow->arena, double, 2 * flow->n)};
}

static void take_units(bx_lyapunov *lyapunov) {
    for (int i = 0; i < lyapunov->flow->n; i++)
        lyapunov->units[i] = bx_accuracy_unit(lyapunov->accuracy, i);
}

void bx_lyapunov_start(bx_lyapunov *lyapunov) {
    bx_flow *flow = lyapunov->flow;
    lyapunov->from = bx_larger(flow->run.start, flow->run.transient);
    lyapunov->spacing = (flow->run.end - lyapunov->from) / INTERVALS;
    lyapunov->count = 0;
    lyapunov->removed = 0;
    lyapunov->lost = false;
    lyapunov->hurried = 0;
    lyapunov->rescaled_at = flow->now;
    lyapunov->memory = 0;
    for (int e = 0; e < flow->pattern->count; e++)
        if (flow->pattern->slot[e] > 0)
            lyapunov->memory = bx_larger(lyapunov->memory, flow->lags[flow->pattern->slot[e] - 1]);
    take_units(lyapunov);
    bx_random random = {2};
    for (int i = flow->n; i < flow->width; i++) {
        flow->y[i] = bx_random_uniform(&random, 0.5, 1.5) * lyapunov->units[i - flow->n];
        flow->before[i] = bx_history_last(&flow->history)->coefficients[i] = flow->y[i];
    }
}

static double size_at(bx_lyapunov *lyapunov, double time) {
    bx_flow *flow = lyapunov->flow;
    int samples = lyapunov->memory > 0 ? SAMPLES_PER_LAG : 0;
    double size = 0;
    for (int k = 0; k <= samples; k++) {
        bx_flow_past(lyapunov->y, flow, time - lyapunov->memory * k / SAMPLES_PER_LAG);
        for (int i = 0; i < flow->n; i++)
            size = bx_larger(size, fabs(lyapunov->y[flow->n + i]) / lyapunov->units[i]);
    }
    return size;
}

static bool in_range(double size) {
    return size < LARGEST_TANGENT && size > 1 / LARGEST_TANGENT;
}

/* What lies before `oldest` is no longer read, and might overflow. */
static void divide_tangent(bx_flow *flow, double size, double oldest) {
    for (int i = flow->n; i < flow->width; i++) {
        flow->y[i] /= size;
        if (oldest <= flow->run.start)
            flow->before[i] /= size;
    }
    for (long number = flow->history.end - 1; number >= flow->history.first; number--) {
        bx_piece *piece = bx_history_at(&flow->history, number);
        if (piece->to < oldest)
            break;
        for (int k = 0; k <= piece->order; k++)
            for (int i = flow->n; i < flow->width; i++)
                piece->coefficients[k * flow->width + i] /= size;
    }
}

bool bx_lyapunov_observe(bx_lyapunov *lyapunov) {
    bx_flow *flow = lyapunov->flow;
    while (lyapunov->count <= INTERVALS && lyapunov->spacing > 0) {
        double time = lyapunov->from + lyapunov->count * lyapunov->spacing;
        if (time > flow->now + bx_time_fuzz(time, flow->run.start))
            break;
        if (lyapunov->count == 0)
            take_units(lyapunov);
        lyapunov->logs[lyapunov->count++] = lyapunov->removed + log(size_at(lyapunov, time));
    }
    double size = 0;
    for (int i = 0; i < flow->n; i++)
        size = bx_larger(size, fabs(flow->y[flow->n + i]) / lyapunov->units[i]);
    if (in_range(size))
        return false;
    lyapunov->lost |= size < FAINTEST_TANGENT;
    size = size_at(lyapunov, flow->now);
    if (in_range(size) || size == 0)
        return false;
    double since = flow->now - lyapunov->rescaled_at;
    bool hurried = size < 1 && since < HURRIED * (flow->run.end - flow->run.start);
    lyapunov->hurried = hurried ? lyapunov->hurried + 1 : 0;
    lyapunov->rescaled_at = flow->now;
    lyapunov->lost |= lyapunov->hurried > MAX_HURRIED;
    divide_tangent(flow, lyapunov->lost ? INFINITY : size, flow->now - lyapunov->memory);
    lyapunov->removed += log(size);
    return true;
}

/* By least squares, which averages out the swings of the size along a cycle. */
static double slope(const double *values, int count) {
    double middle = 0.5 * (count - 1), moment = 0, spread = 0;
    for (int k = 0; k < count; k++) {
        moment += (k - middle) * (values[k] - values[0]);
        spread += (k - middle) * (k - middle);
    }
    return moment / spread;
}

/* The error has two parts. The slopes of separate stretches scatter. And growth like a power of t,
 * as on a torus or near a bifurcation, looks like an exponent of about 1 / duration. */
void bx_lyapunov_estimate(double *exponent, double *error, const bx_lyapunov *lyapunov) {
    *exponent = *error = NAN;
    int length = (lyapunov->count - 1) / BATCHES;
    if (length < 2 || lyapunov->lost)
        return;
    double whole = slope(lyapunov->logs, lyapunov->count), variance = 0;
    for (int batch = 0; batch < BATCHES; batch++) {
        double difference = slope(lyapunov->logs + batch * length, length + 1) - whole;
        variance += difference * difference / (BATCHES - 1);
    }
    *exponent = whole / lyapunov->spacing;
    *error =
        (STUDENT_95 * sqrt(variance / BATCHES) + 1.0 / (lyapunov->count - 1)) / lyapunov->spacing;
}
