/* GET /TOKEN/ is the page. POST /TOKEN/ANALYSIS?OPTION=VALUE&... runs the model that is its body;
 * to close the connection is to cancel it. One thread polls the connections and the workers. */
#define _GNU_SOURCE /* NOLINT(bugprone-reserved-identifier): for POLLRDHUP */
#include <arpa/inet.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/module.h"
#include "explore/gate.h"
#include "explore/page.h"
#include "explore/worker.h"

enum {
    MAX_WORKERS = 12, /* a browser has six requests open at most */
    MAX_CONNECTIONS = 64,
    MAX_HEAD_BYTES = 512 << 10, /* an option may list a value for each of 10 000 variables */
    IDLE_SECONDS = 60,
    POLL_MILLISECONDS = 200,
};

typedef struct {
    struct MHD_Connection *connection;
    bx_order order;
    bx_worker worker;
    bool started;
    bx_status status; /* of its options */
    bx_error error;
} request;

typedef struct {
    const bx_service *service;
    bx_gate gate;
    struct MHD_Daemon *daemon;
    request *working[MAX_WORKERS]; /* their connections are suspended */
    int working_count;
} server;

static enum MHD_Result reply(struct MHD_Connection *connection, unsigned status,
                             const char *media_type, const char *bytes, size_t count) {
    /* The page holds the rest of its policy itself, as it must when it is a file. */
    const char *const headers[][2] = {
        {"Content-Type", media_type},       {"Content-Security-Policy", "frame-ancestors 'none'"},
        {"Cache-Control", "no-store"},      {"Cross-Origin-Resource-Policy", "same-origin"},
        {"Referrer-Policy", "same-origin"}, {"X-Content-Type-Options", "nosniff"}};
    struct MHD_Response *response =
        MHD_create_response_from_buffer(count, (void *)bytes, MHD_RESPMEM_MUST_COPY);
    if (!response)
        return MHD_NO;
    bool whole = true;
    for (int i = 0; i < BX_COUNT(headers); i++)
        whole &= MHD_add_response_header(response, headers[i][0], headers[i][1]) == MHD_YES;
    enum MHD_Result queued = whole ? MHD_queue_response(connection, status, response) : MHD_NO;
    MHD_destroy_response(response);
    return queued;
}

static enum MHD_Result refuse(struct MHD_Connection *connection, unsigned status,
                              const char *reason) {
    return reply(connection, status, "text/plain; charset=utf-8", reason, strlen(reason));
}

static enum MHD_Result take_option(void *user, enum MHD_ValueKind kind, const char *name,
                                   const char *value) {
    (void)kind;
    request *r = user;
    r->status = bx_order_add(&r->order, name, value ? value : "", &r->error);
    return r->status == BX_OK ? MHD_YES : MHD_NO;
}

static enum MHD_Result take_head(server *s, struct MHD_Connection *connection, const char *path,
                                 const char *method, void **state) {
    const char *reason;
    unsigned refusal = bx_gate_check(&reason, &s->gate, connection, path);
    if (refusal)
        return refuse(connection, refusal, reason);
    const char *name = path + strlen(s->gate.prefix), *page = s->service->page;
    if (!*name && strcmp(method, MHD_HTTP_METHOD_GET) == 0)
        return reply(connection, MHD_HTTP_OK, "text/html; charset=utf-8", page, strlen(page));

    request *r = *state = calloc(1, sizeof *r);
    if (!r)
        return MHD_NO;
    r->connection = connection;
    if (strcmp(method, MHD_HTTP_METHOD_POST) != 0 || !bx_order_begin(&r->order, name))
        return refuse(connection, MHD_HTTP_NOT_FOUND, "there is no such page or analysis");
    MHD_get_connection_values(connection, MHD_GET_ARGUMENT_KIND, take_option, r);
    return MHD_YES;
}

static enum MHD_Result send_answer(const request *r) {
    const bx_text *answer = &r->worker.answer;
    if (r->worker.status == BX_OK)
        return reply(r->connection, MHD_HTTP_OK, r->order.view->media_type, answer->data,
                     answer->length);
    return refuse(r->connection,
                  r->worker.status == BX_BAD_INPUT ? MHD_HTTP_BAD_REQUEST
                                                   : MHD_HTTP_INTERNAL_SERVER_ERROR,
                  bx_text_get(answer));
}

static enum MHD_Result start_work(server *s, request *r) {
    if (r->status != BX_OK)
        return refuse(r->connection, MHD_HTTP_BAD_REQUEST, r->error.text);
    if (s->working_count == MAX_WORKERS)
        return refuse(r->connection, MHD_HTTP_SERVICE_UNAVAILABLE,
                      "too many computations at once; close other pages of the explorer");
    r->started = true;
    bx_worker_start(&r->worker, &r->order, s->service);
    if (!r->worker.process)
        return send_answer(r);
    s->working[s->working_count++] = r;
    MHD_suspend_connection(r->connection);
    return MHD_YES;
}

/* Called for the head, for each piece of the body, at its end, and when the work has ended. */
static enum MHD_Result on_request(void *user, struct MHD_Connection *connection, const char *path,
                                  const char *method, const char *version, const char *piece,
                                  size_t *piece_size, void **state) {
    (void)version;
    request *r = *state;
    if (!r)
        return take_head(user, connection, path, method, state);
    if (*piece_size == 0)
        return r->started ? send_answer(r) : start_work(user, r);
    bx_text_append(&r->order.model, piece, *piece_size);
    *piece_size = 0;
    return r->order.model.failed ? MHD_NO : MHD_YES;
}

static void on_request_end(void *user, struct MHD_Connection *connection, void **state,
                           enum MHD_RequestTerminationCode why) {
    (void)user, (void)connection, (void)why;
    request *r = *state;
    if (!r)
        return;
    bx_text_clear(&r->order.model);
    bx_text_clear(&r->worker.answer);
    free(r);
    *state = NULL;
}

static void release(server *s, int index) {
    MHD_resume_connection(s->working[index]->connection);
    s->working[index] = s->working[--s->working_count];
}

static int socket_of(const request *r) {
    return MHD_get_connection_info(r->connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

static void turn(server *s) {
    struct pollfd watched[1 + 2 * MAX_WORKERS] = {
        {.fd = MHD_get_daemon_info(s->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd,
         .events = POLLIN}};
    struct pollfd *sockets = watched + 1, *pipes = sockets + s->working_count;
    for (int i = 0; i < s->working_count; i++) {
        sockets[i] = (struct pollfd){.fd = socket_of(s->working[i]), .events = POLLRDHUP};
        pipes[i] = (struct pollfd){.fd = s->working[i]->worker.pipe, .events = POLLIN};
    }
    MHD_UNSIGNED_LONG_LONG wait;
    if (MHD_get_timeout(s->daemon, &wait) != MHD_YES || wait > POLL_MILLISECONDS)
        wait = POLL_MILLISECONDS;
    poll(watched, 1 + 2 * s->working_count, (int)wait);

    for (int i = s->working_count - 1; i >= 0; i--) {
        bx_worker *worker = &s->working[i]->worker;
        if (sockets[i].revents)
            bx_worker_abandon(worker, "cancelled");
        else
            bx_worker_attend(worker);
        if (!worker->process)
            release(s, i);
    }
    MHD_run(s->daemon);
}

static bx_status listen_on_loopback(server *s, bx_error *error) {
    struct sockaddr_in any_port = {.sin_family = AF_INET,
                                   .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    if (bx_gate_draw_token(&s->gate))
        s->daemon = MHD_start_daemon(
            MHD_USE_EPOLL | MHD_ALLOW_SUSPEND_RESUME, 0, NULL, NULL, on_request, s,
            MHD_OPTION_SOCK_ADDR, &any_port, MHD_OPTION_NOTIFY_COMPLETED, on_request_end, NULL,
            MHD_OPTION_CONNECTION_LIMIT, (unsigned)MAX_CONNECTIONS,
            MHD_OPTION_CONNECTION_MEMORY_LIMIT, (size_t)MAX_HEAD_BYTES,
            MHD_OPTION_CONNECTION_TIMEOUT, (unsigned)IDLE_SECONDS, MHD_OPTION_END);
    if (!s->daemon)
        return bx_fail(error, BX_FAILED, "cannot listen on 127.0.0.1: %s", strerror(errno));
    s->gate.port = MHD_get_daemon_info(s->daemon, MHD_DAEMON_INFO_BIND_PORT)->port;
    return BX_OK;
}

static bx_status serve(const bx_service *service, bx_error *error) {
    server s = {.service = service};
    BX_TRY(listen_on_loopback(&s, error));
    signal(SIGCHLD, SIG_DFL); /* were it ignored, the workers' statuses would be lost */
    char address[sizeof "http://127.0.0.1:4294967295" + sizeof s.gate.prefix];
    snprintf(address, sizeof address, "http://127.0.0.1:%u%s", s.gate.port, s.gate.prefix);
    if (service->ready(service->user, address))
        while (!service->stop(service->user))
            turn(&s);
    while (s.working_count > 0) {
        bx_worker_abandon(&s.working[0]->worker, "the explorer was stopped");
        release(&s, 0);
    }
    MHD_stop_daemon(s.daemon);
    return BX_OK;
}

BX_MODULE_EXPORT const bx_explorer bx_explorer_module = {bx_page_write, serve};
