#include "explore/gate.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>

bool bx_gate_draw_token(bx_gate *gate) {
    unsigned char bytes[BX_TOKEN_BYTES];
    if (getrandom(bytes, sizeof bytes, 0) != sizeof bytes)
        return false;
    char *next = gate->prefix;
    *next++ = '/';
    for (int i = 0; i < BX_TOKEN_BYTES; i++)
        next += sprintf(next, "%02x", bytes[i]);
    memcpy(next, "/", sizeof "/");
    return true;
}

/* The time taken does not tell how much of a guess was right. */
static bool has_token(const bx_gate *gate, const char *path) {
    size_t length = strlen(gate->prefix);
    if (strlen(path) < length)
        return false;
    volatile unsigned char difference = 0;
    for (size_t i = 0; i < length; i++)
        difference |= path[i] ^ gate->prefix[i];
    return difference == 0;
}

/* Another name would be that of a site whose owner has pointed it at this machine. */
static bool is_our_host(const bx_gate *gate, const char *host) {
    char by_number[32], by_name[32];
    snprintf(by_number, sizeof by_number, "127.0.0.1:%u", gate->port);
    snprintf(by_name, sizeof by_name, "localhost:%u", gate->port);
    return host && (strcmp(host, by_number) == 0 || strcmp(host, by_name) == 0);
}

static bool is_origin_of(const char *origin, const char *host) {
    static const char scheme[] = "http://";
    return strncmp(origin, scheme, strlen(scheme)) == 0 &&
           strcmp(origin + strlen(scheme), host) == 0;
}

static const char *header(struct MHD_Connection *connection, const char *name) {
    return MHD_lookup_connection_value(connection, MHD_HEADER_KIND, name);
}

static unsigned refuse(const char **reason, unsigned status, const char *words) {
    *reason = words;
    return status;
}

unsigned bx_gate_check(const char **reason, const bx_gate *gate, struct MHD_Connection *connection,
                       const char *path) {
    const char *host = header(connection, MHD_HTTP_HEADER_HOST);
    const char *origin = header(connection, MHD_HTTP_HEADER_ORIGIN);
    const char *length = header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
    if (!is_our_host(gate, host) || !has_token(gate, path))
        return refuse(reason, MHD_HTTP_FORBIDDEN,
                      "open the whole address that `bifex explore` printed");
    if (origin && !is_origin_of(origin, host))
        return refuse(reason, MHD_HTTP_FORBIDDEN, "other sites may not use the explorer");
    if (header(connection, MHD_HTTP_HEADER_TRANSFER_ENCODING))
        return refuse(reason, MHD_HTTP_LENGTH_REQUIRED, "a request must give its length");
    if (length && strtoull(length, NULL, 10) > BX_MAX_BODY_BYTES)
        return refuse(reason, MHD_HTTP_CONTENT_TOO_LARGE, "a model may have 8 MiB at most");
    return 0;
}
