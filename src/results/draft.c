#include "results/draft.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* Work that took this long is worth a wait for the disk, which can outlast a whole small run. */
enum { SECONDS_WORTH_SYNCING = 2 };

const char *bx_file_name(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *bx_file_ending(const char *path) {
    const char *dot = strrchr(bx_file_name(path), '.');
    return dot ? dot : path + strlen(path);
}

const char *bx_scratch_folder(void) {
    const char *folder = getenv("TMPDIR");
    return folder && *folder ? folder : "/tmp";
}

static bool same_inode(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

bool bx_same_file(const char *first, const char *second) {
    struct stat a, b;
    return stat(first, &a) == 0 && S_ISREG(a.st_mode) && stat(second, &b) == 0 &&
           same_inode(&a, &b);
}

static const char *way_out(int cause) {
    switch (cause) {
    case ENOENT: return "its folder does not exist; make it, or name another place";
    case EISDIR: return "it is a folder; name a file";
    case EACCES:
    case EPERM: return "permission denied; name a place that you may write to";
    case EROFS: return "the disk is read-only; name another place";
    case ENOSPC: return "the disk is full; free some space, or name another place";
    case EDQUOT: return "your disk quota is used up; free some space, or name another place";
    case EFBIG: return "it is larger than files may be here (see ulimit -f)";
    default: return strerror(cause);
    }
}

bx_status bx_draft_fail(const bx_draft *draft, int cause, bx_error *error) {
    return bx_fail(error, BX_FAILED, "cannot write %s: %s", bx_text_get(&draft->path),
                   way_out(cause));
}

static void name_temporary(bx_draft *draft, int attempt) {
    const char *target = draft->target.data;
    if (draft->chosen && attempt == 1) {
        unlink(draft->chosen);
        bx_text_add(&draft->temporary, "%s", draft->chosen);
        return;
    }
    if (draft->is_device)
        bx_text_add(&draft->temporary, "%s/", bx_scratch_folder());
    else
        bx_text_append(&draft->temporary, target, bx_file_name(target) - target);
    bx_text_add(&draft->temporary, "bifex-%ld-%d.part", (long)getpid(), attempt);
}

bx_status bx_draft_start(bx_draft *draft, bx_error *error) {
    for (int attempt = 1;; attempt++) {
        name_temporary(draft, attempt);
        if (draft->temporary.failed) {
            bx_text_clear(&draft->temporary);
            return bx_no_memory(error);
        }
        draft->descriptor = open(draft->temporary.data, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC,
                                 draft->is_device ? 0600 : 0666);
        if (draft->descriptor >= 0)
            return BX_OK;
        int cause = errno;
        bx_text_clear(&draft->temporary);
        if (cause != EEXIST)
            return bx_draft_fail(draft, cause, error);
    }
}

static void discard(bx_draft *draft) {
    if (draft->temporary.data) {
        close(draft->descriptor);
        unlink(draft->temporary.data);
    }
    bx_text_clear(&draft->temporary);
}

/* /dev/stdout leads to a regular file when the shell has redirected it. */
static bool is_standard_stream(const struct stat *file) {
    struct stat stream;
    return (fstat(STDOUT_FILENO, &stream) == 0 && same_inode(file, &stream)) ||
           (fstat(STDERR_FILENO, &stream) == 0 && same_inode(file, &stream));
}

/* Sets the target. Returns 0 or an errno value. */
static int find_target(bx_draft *draft) {
    const char *path = draft->path.data;
    char *real = NULL;
    struct stat file;
    if (stat(path, &file) != 0) {
        if (errno != ENOENT)
            return errno;
    } else if (!draft->pick_name) {
        if (S_ISDIR(file.st_mode))
            return EISDIR;
        if (access(path, W_OK) != 0)
            return errno;
        draft->is_device = !S_ISREG(file.st_mode) || is_standard_stream(&file);
        real = draft->is_device ? NULL : realpath(path, NULL);
    }
    bx_text_add(&draft->target, "%s", real ? real : path);
    free(real);
    return draft->target.failed ? ENOMEM : 0;
}

bx_status bx_draft_plan(bx_draft *draft, const char *path, bool pick_name, bx_error *error) {
    *draft = (bx_draft){.pick_name = pick_name, .planned = time(NULL)};
    if (!*path)
        return bx_fail(error, BX_BAD_INPUT, "the name of the output file is empty");
    bx_text_add(&draft->path, "%s", path);
    if (draft->path.failed)
        return bx_no_memory(error);
    int cause = find_target(draft);
    bx_status status = cause ? bx_draft_fail(draft, cause, error) : bx_draft_start(draft, error);
    discard(draft);
    return status == BX_FAILED ? BX_BAD_INPUT : status;
}

/* Returns 0 or an errno value, as do the next functions. */
static int write_all(int descriptor, const char *bytes, size_t count) {
    for (size_t done = 0; done < count;) {
        ssize_t written = write(descriptor, bytes + done, count - done);
        if (written < 0 && errno != EINTR)
            return errno;
        done += written > 0 ? written : 0;
    }
    return 0;
}

static int copy_to_device(const bx_draft *draft) {
    int device = open(draft->target.data, O_WRONLY | O_APPEND | O_CLOEXEC), cause = 0;
    if (device < 0)
        return errno;
    char bytes[1 << 14];
    ssize_t count = 1;
    for (off_t done = 0; !cause && count > 0; done += count) {
        count = pread(draft->descriptor, bytes, sizeof bytes, done);
        cause = count < 0 ? errno : write_all(device, bytes, count);
    }
    close(device);
    return cause;
}

static int replace_target(const bx_draft *draft) {
    struct stat old;
    if (stat(draft->target.data, &old) == 0)
        fchmod(draft->descriptor, old.st_mode & 0777);
    return rename(draft->temporary.data, draft->target.data) == 0 ? 0 : errno;
}

/* Makes the path the target with that number, and says whether it is in use. */
static bool is_taken(bx_draft *draft, long number) {
    const char *target = draft->target.data, *ending = bx_file_ending(target);
    bx_text_clear(&draft->path);
    bx_text_append(&draft->path, target, ending - target);
    if (number > 1)
        bx_text_add(&draft->path, "-%ld", number);
    bx_text_add(&draft->path, "%s", ending);
    struct stat file;
    return !draft->path.failed && lstat(draft->path.data, &file) == 0;
}

/* By doubling and halving, as a folder may hold thousands of earlier results. */
static long unused_number(bx_draft *draft) {
    long taken = 0, unused = 1;
    while (is_taken(draft, unused)) {
        taken = unused;
        unused *= 2;
    }
    while (unused - taken > 1) {
        long middle = (taken + unused) / 2;
        *(is_taken(draft, middle) ? &taken : &unused) = middle;
    }
    return unused;
}

static int take_unused_name(bx_draft *draft) {
    for (long number = unused_number(draft);; number++) {
        if (is_taken(draft, number))
            continue;
        if (draft->path.failed)
            return ENOMEM;
        /* Only one of several runs that reach for a name can create it. */
        int claim = open(draft->path.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (claim < 0 && errno == EEXIST)
            continue;
        if (claim < 0)
            return errno;
        close(claim);
        int cause = rename(draft->temporary.data, draft->path.data) == 0 ? 0 : errno;
        if (cause)
            unlink(draft->path.data);
        return cause;
    }
}

/* A network disk tells of a failed write only when a descriptor is closed. */
static int settle(const bx_draft *draft) {
    if (difftime(time(NULL), draft->planned) >= SECONDS_WORTH_SYNCING &&
        fsync(draft->descriptor) != 0 && errno != EINVAL)
        return errno;
    int copy = dup(draft->descriptor);
    return copy < 0 || close(copy) == 0 ? 0 : errno;
}

bx_status bx_draft_write(bx_draft *draft, const char *bytes, size_t count, bx_error *error) {
    int cause = write_all(draft->descriptor, bytes, count);
    return cause ? bx_draft_fail(draft, cause, error) : BX_OK;
}

bx_status bx_draft_commit(bx_draft *draft, bx_error *error) {
    int cause = draft->is_device ? copy_to_device(draft) : settle(draft);
    if (!cause && !draft->is_device) {
        cause = draft->pick_name ? take_unused_name(draft) : replace_target(draft);
        if (!cause) {
            close(draft->descriptor);
            bx_text_clear(&draft->temporary);
        }
    }
    discard(draft);
    return cause ? bx_draft_fail(draft, cause, error) : BX_OK;
}

void bx_draft_clear(bx_draft *draft) {
    discard(draft);
    bx_text_clear(&draft->path);
    bx_text_clear(&draft->target);
}
