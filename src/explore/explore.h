/* The explorer: a page, and the local server that computes for it. Both are in the module
 * "explore" (base/module.h), which reaches the engine through the public interface alone. */
#pragma once

#include "base/text.h"
#include "bifex/bifex.h"

/* What the page starts from; page/start.js reads it. A name may repeat. */
typedef struct {
    const char *name, *text;
} bx_page_item;

typedef struct {
    const char *page;
    const char *model_name; /* stands for the model in messages and results */
    const char *scratch_folder;
    double time_limit; /* of one computation, in seconds */
    /* Called once, when the server listens. The address holds the token. False stops it. */
    bool (*ready)(void *user, const char *address);
    bifex_cancel stop; /* asked several times a second */
    void *user;
} bx_service;

typedef struct {
    /* Appends a page that needs nothing beside it. */
    void (*write_page)(bx_text *page, const bx_page_item *items, int count);
    /* Serves until it is told to stop. It forks, so the caller must have no other thread. */
    bx_status (*serve)(const bx_service *service, bx_error *error);
} bx_explorer;
