/* One computation that the page asks for. Only what is listed in order.c can be asked, and none of
 * that names a file; the model comes as text. */
#pragma once

#include "base/memory.h"
#include "explore/explore.h"

enum { BX_MAX_ORDER_OPTIONS = 32 };

typedef struct {
    const char *name, *media_type;
} bx_view;

/* Starts as {0}. The strings are lent, not copied. */
typedef struct {
    const char *analysis;
    const bx_view *view;
    const char *options[2 * BX_MAX_ORDER_OPTIONS + 1]; /* as bifex_run takes them */
    int option_count;
    bx_text model;
} bx_order;

/* False if there is no such analysis. */
bool bx_order_begin(bx_order *order, const char *analysis);
bx_status bx_order_add(bx_order *order, const char *name, const char *value, bx_error *error);
bool bx_order_needs_folder(const bx_order *order);

/* Writes the answer to `out`, or else the reason why there is none. What was found within the time
 * limit is an answer. `folder` is private and empty, if the order needs one. */
bx_status bx_order_fulfil(int out, const bx_order *order, const bx_service *service,
                          const char *folder);
