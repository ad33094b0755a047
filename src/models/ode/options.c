/* `@` lines. Most options steer XPPAUT's windows and solvers, and say nothing of the model. */
#include <math.h>

#include "models/ode/reader.h"

/* As in XPPAUT, an option may go on beyond its name: bounds, method, xplot, yp2. */
static const char *const options[] = {
    "atol",        "auto",    "axes",    "back",     "band",    "bell",      "big",     "bound",
    "but",         "color",   "delay",   "dfdraw",   "dfgrid",  "dll_",      "ds",      "dt",
    "dwcolor",     "epsl",    "epss",    "epsu",     "fold",    "forecolor", "grads",   "height",
    "hist",        "jac_eps", "logfile", "lt",       "maxstor", "meth",      "mwcolor", "ncdraw",
    "ncol",        "newt_",   "njmp",    "nmax",     "nmesh",   "normm",     "nout",    "nplot",
    "npr",         "ntst",    "output",  "parmax",   "parmin",  "phi",       "plotfmt", "poi",
    "postprocess", "ps_",     "quiet",   "range",    "runnow",  "sec",       "seed",    "simplot",
    "small",       "smc",     "spc",     "spec",     "stoch",   "t0",        "theta",   "tol",
    "tor_per",     "total",   "trans",   "tutorial", "uec",     "umc",       "upc",     "vmaxpts",
    "width",       "xhi",     "xlo",     "xmax",     "xmin",    "xnc",       "xp",      "yhi",
    "ylo",         "ymax",    "ymin",    "ync",      "yp",      "zmax",      "zmin",    "zp"};

bool bx_ode_is_option(const bx_reader *reader, bx_span name) {
    for (int i = 0; i < BX_COUNT(options); i++)
        if (bx_ode_starts_with(reader, name, options[i]))
            return true;
    return false;
}

/* A value here may be any text, such as a file's name or AUTO:fa. */
static bx_span take_text(const bx_reader *reader, bx_span *rest, const char *stops) {
    bx_ode_peek(reader, rest);
    int start = rest->start;
    while (rest->start < rest->end && !strchr(stops, reader->chars[rest->start]))
        rest->start++;
    return (bx_span){start, rest->start};
}

static void read_method(bx_reader *reader, bx_span value) {
    bool map =
        bx_ode_abbreviates(reader, value, "discrete") || bx_ode_starts_with(reader, value, "dis");
    reader->map_method = map ? value : (bx_span){0};
    if (!map && bx_ode_starts_with(reader, value, "d"))
        bx_ode_warn(reader, value,
                    "XPPAUT takes any method that starts with 'd' for a map; here the equations "
                    "are differential");
}

/* Reads the item again as one of a `par` list, whose value may be a formula. */
static bx_status read_time(double *time, bx_reader *reader, bx_span *rest, bool any_sign) {
    bx_span name, text;
    double value;
    BX_TRY(bx_ode_take_item(&name, &text, reader, rest));
    const char *end = reader->chars + text.end;
    if (bx_ode_is_digit(end[-1]) && end[0] == ',' && bx_ode_is_digit(end[1]))
        return bx_ode_fail_decimal_comma(reader, text.end);
    BX_TRY(bx_ode_constant(&value, NULL, reader, text, (bx_scope){.numbers_only = true}));
    if (any_sign || value > 0)
        *time = value;
    else
        bx_ode_warn(reader, text, "'%s' is not used unless it is positive: time runs forward",
                    bx_ode_word(reader, name).text);
    return BX_OK;
}

bx_status bx_ode_read_options(bx_reader *reader, bx_span list) {
    bx_model *model = reader->model;
    for (;;) {
        while (bx_ode_take(reader, &list, ",") || bx_ode_take(reader, &list, ";"))
            continue;
        if (bx_ode_is_empty(list) || bx_ode_peek(reader, &list) == '%')
            return BX_OK;
        bx_span name = take_text(reader, &list, " ,;="), value = {0};
        if (bx_ode_take(reader, &list, "="))
            value = take_text(reader, &list, " ,;");
        double unused_step; /* read all the same, as dt=0,1 is a sign of decimal commas elsewhere */
        double *time = bx_ode_is(reader, name, "dt")               ? &unused_step
                       : bx_ode_is(reader, name, "t0")             ? &model->t0
                       : bx_ode_starts_with(reader, name, "total") ? &model->total
                                                                   : NULL;
        if (!bx_ode_is_option(reader, name) || bx_ode_is_empty(value)) {
            bx_ode_warn(reader, name, "the option '%s' is %s, and is not used",
                        bx_ode_word(reader, name).text,
                        bx_ode_is_option(reader, name) ? "given no value" : "unknown");
        } else if (time) {
            list.start = name.start;
            BX_TRY(read_time(time, reader, &list, time == &model->t0));
        } else if (bx_ode_starts_with(reader, name, "meth")) {
            read_method(reader, value);
        }
    }
}
