#include "explore/order.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include "base/clock.h"

static const char *const analyses[] = {"describe", "diagram", "curves", "roots", "simulate"};
static const char *const options[] = {"set",       "preset",     "vary",      "init",
                                      "no-cycles", "max-period", "doublings", "time"};
enum { JSON, CSV, HDF5 };
static const bx_view views[] = {[JSON] = {"json-full", "application/json"},
                                [CSV] = {"csv", "text/csv; charset=utf-8"},
                                [HDF5] = {"hdf5", "application/x-hdf5"}};

static const char *find(const char *const *list, int count, const char *word) {
    for (int i = 0; i < count; i++)
        if (strcmp(list[i], word) == 0)
            return list[i];
    return NULL;
}

bool bx_order_begin(bx_order *order, const char *analysis) {
    order->analysis = find(analyses, BX_COUNT(analyses), analysis);
    order->view = &views[JSON];
    return order->analysis;
}

bx_status bx_order_add(bx_order *order, const char *name, const char *value, bx_error *error) {
    for (int i = 0; strcmp(name, "view") == 0 && i < BX_COUNT(views); i++) {
        if (strcmp(views[i].name, value) == 0) {
            order->view = &views[i];
            return BX_OK;
        }
    }
    if (!find(options, BX_COUNT(options), name))
        return bx_fail(error, BX_BAD_INPUT, "the explorer does not take %.100s=%.100s", name,
                       value);
    if (order->option_count == BX_MAX_ORDER_OPTIONS)
        return bx_fail(error, BX_BAD_INPUT, "more than %d options", BX_MAX_ORDER_OPTIONS);
    order->options[2 * order->option_count] = name;
    order->options[2 * order->option_count++ + 1] = value;
    return BX_OK;
}

bool bx_order_needs_folder(const bx_order *order) {
    return order->view == &views[HDF5];
}

static bool write_all(int out, const char *bytes, size_t count) {
    for (ssize_t written; count > 0; bytes += written, count -= written)
        if ((written = write(out, bytes, count)) < 0)
            return false;
    return true;
}

static bifex_status describe(bifex_result **result, bifex_model *model, const char *const *words) {
    bifex_status status = BIFEX_OK;
    for (; *words && status == BIFEX_OK; words += 2) {
        if (strcmp(words[0], "preset") == 0)
            status = bifex_model_preset(model, words[1]);
        else if (strcmp(words[0], "set") == 0)
            status = bifex_model_set(model, words[1]);
    }
    return status == BIFEX_OK ? bifex_model_describe(result, model) : status;
}

static bifex_status compute(bifex_result **result, const bx_order *order,
                            const bx_service *service) {
    double deadline = bx_seconds() + service->time_limit;
    bifex_model *model;
    bifex_status status = bifex_model_read(&model, service->model_name, bx_text_get(&order->model),
                                           order->model.length);
    if (status == BIFEX_OK)
        status = strcmp(order->analysis, "describe") == 0
                     ? describe(result, model, order->options)
                     : bifex_run(result, model, order->analysis, order->options, NULL, bx_is_past,
                                 &deadline);
    bifex_model_free(model);
    return status;
}

static bx_status refuse(int out, bifex_status status, const char *reason) {
    write_all(out, reason, strlen(reason));
    return status == BIFEX_BAD_INPUT ? BX_BAD_INPUT : BX_FAILED;
}

static bx_status send_view(int out, bifex_result *result, const char *view) {
    const char *text;
    bifex_status status = bifex_result_view(&text, result, view);
    if (status != BIFEX_OK)
        return refuse(out, status, bifex_error());
    return write_all(out, text, strlen(text)) ? BX_OK : BX_FAILED;
}

static bx_status send_file(int out, const bifex_result *result, const char *folder) {
    char path[PATH_MAX], block[BUFSIZ];
    if (snprintf(path, sizeof path, "%s/result.h5", folder) >= PATH_MAX)
        return refuse(out, BIFEX_FAILED, strerror(ENAMETOOLONG));
    bifex_status status = bifex_result_save(result, path);
    if (status != BIFEX_OK)
        return refuse(out, status, bifex_error());
    int file = open(path, O_RDONLY);
    if (file < 0)
        return refuse(out, BIFEX_FAILED, strerror(errno));
    ssize_t count;
    do
        count = read(file, block, sizeof block);
    while (count > 0 && write_all(out, block, count));
    close(file);
    return count == 0 ? BX_OK : BX_FAILED;
}

bx_status bx_order_fulfil(int out, const bx_order *order, const bx_service *service,
                          const char *folder) {
    bifex_result *result = NULL;
    bifex_status outcome = compute(&result, order, service);
    if (!result)
        return refuse(out, outcome, bifex_error());
    bx_status status = bx_order_needs_folder(order) ? send_file(out, result, folder)
                                                    : send_view(out, result, order->view->name);
    bifex_result_free(result);
    return status;
}
