#include "explore/worker.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"

/* After the time limit, to write out what was found. */
static const double SECONDS_OF_GRACE = 5;
/* A browser holds no longer text. */
enum { MAX_ANSWER_BYTES = 256 << 20 };

static void remove_folder(bx_text *path) {
    DIR *folder = path->data ? opendir(path->data) : NULL;
    if (folder) {
        for (const struct dirent *entry; (entry = readdir(folder));)
            unlinkat(dirfd(folder), entry->d_name, 0);
        closedir(folder);
        rmdir(path->data);
    }
    bx_text_clear(path);
}

/* Returns the status that waitpid gives. */
static int reap(bx_worker *worker) {
    int ending = -1;
    if (worker->process) {
        while (waitpid(worker->process, &ending, 0) < 0 && errno == EINTR)
            continue;
        close(worker->pipe);
    }
    worker->process = 0;
    remove_folder(&worker->folder);
    return ending;
}

void bx_worker_abandon(bx_worker *worker, const char *reason) {
    if (worker->process)
        kill(worker->process, SIGKILL);
    reap(worker);
    worker->status = BX_FAILED;
    bx_text_clear(&worker->answer);
    bx_text_add(&worker->answer, "%s", reason);
}

static bool make_folder(bx_worker *worker, const char *scratch) {
    bx_text_add(&worker->folder, "%s/bifex-XXXXXX", scratch);
    if (!worker->folder.failed && mkdtemp(worker->folder.data))
        return true;
    bx_text_clear(&worker->folder);
    return false;
}

void bx_worker_start(bx_worker *worker, const bx_order *order, const bx_service *service) {
    if (bx_order_needs_folder(order) && !make_folder(worker, service->scratch_folder)) {
        bx_worker_abandon(worker, "cannot write in the folder for scratch files; set TMPDIR");
        return;
    }
    int ends[2];
    if (pipe(ends) != 0) {
        bx_worker_abandon(worker, strerror(errno));
        return;
    }
    pid_t process = fork();
    if (process == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        _exit(bx_order_fulfil(ends[1], order, service, worker->folder.data));
    }
    close(ends[1]);
    if (process < 0) {
        close(ends[0]);
        bx_worker_abandon(worker, "cannot start another process");
        return;
    }
    fcntl(ends[0], F_SETFL, O_NONBLOCK);
    worker->process = process;
    worker->pipe = ends[0];
    worker->deadline = bx_seconds() + service->time_limit + SECONDS_OF_GRACE;
}

static void finish(bx_worker *worker) {
    int ending = reap(worker);
    if (WIFEXITED(ending) && worker->answer.length > 0)
        worker->status = WEXITSTATUS(ending);
    else
        bx_worker_abandon(worker, "the computation crashed or ran out of memory");
}

void bx_worker_attend(bx_worker *worker) {
    char block[1 << 16];
    ssize_t count = read(worker->pipe, block, sizeof block);
    if (count > 0)
        bx_text_append(&worker->answer, block, count);
    if (worker->answer.failed || worker->answer.length > MAX_ANSWER_BYTES)
        bx_worker_abandon(worker, "the result is too large for a page; use the command line");
    else if (count == 0)
        finish(worker);
    else if (bx_seconds() > worker->deadline)
        bx_worker_abandon(worker, "the time limit was reached; raise it with --time-limit");
}
