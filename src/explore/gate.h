/* Who may use the server: a request that knows the token, and that no other site has made. */
#pragma once

#include <microhttpd.h>
#include <stdbool.h>

enum { BX_TOKEN_BYTES = 16, BX_MAX_BODY_BYTES = 8 << 20 /* the longest model */ };

typedef struct {
    char prefix[2 * BX_TOKEN_BYTES + sizeof "//"]; /* "/TOKEN/", with which every path starts */
    unsigned port;
} bx_gate;

bool bx_gate_draw_token(bx_gate *gate);

/* Judges a request by its head. Returns 0 to admit it, or else an HTTP status and *reason. */
unsigned bx_gate_check(const char **reason, const bx_gate *gate, struct MHD_Connection *connection,
                       const char *path);
