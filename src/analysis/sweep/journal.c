#include "analysis/sweep/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define MAGIC "bifex journal 1"

typedef struct {
    char magic[sizeof MAGIC];
    bx_identity identity;
} head;

typedef struct {
    uint64_t checksum; /* of all that follows */
    uint64_t tile, bytes;
} entry;

struct bx_journal {
    bx_text path, draft_path, buffer;
    int descriptor;
    bool is_ours; /* locked, and known to belong to this sweep */
    bool was_found;
    off_t size;
};

static bx_status fail(const bx_journal *journal, int cause, bx_error *error) {
    return bx_draft_fail(&(bx_draft){.path = journal->path}, cause, error);
}

/* A result whose name is yet to be picked is known by its identity. */
static void choose_paths(bx_journal *journal, const bx_draft *draft, const bx_identity *identity) {
    bx_text stem = {0};
    const char *target = draft->target.data;
    if (draft->pick_name)
        bx_text_add(&stem, "%.*s-%08" PRIx32, (int)(bx_file_ending(target) - target), target,
                    (uint32_t)bx_digest(0, identity, sizeof *identity));
    else
        bx_text_add(&stem, "%s", target);
    bx_text_add(&journal->path, "%s.journal", bx_text_get(&stem));
    bx_text_add(&journal->draft_path, "%s.journal.part", bx_text_get(&stem));
    journal->path.failed |= stem.failed || journal->draft_path.failed;
    bx_text_clear(&stem);
}

/* A disk without locks is used all the same. */
static bx_status lock(bx_journal *journal, bx_error *error) {
    const char *path = journal->path.data;
    struct stat held, named;
    journal->descriptor = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOFOLLOW, 0666);
    if (journal->descriptor < 0 || fstat(journal->descriptor, &held) != 0) {
        fail(journal, errno, error);
        return BX_BAD_INPUT;
    }
    if ((flock(journal->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) ||
        stat(path, &named) != 0 || named.st_ino != held.st_ino)
        return bx_fail(error, BX_BAD_INPUT,
                       "%s is in use by a sweep that is still running; wait for it, or name "
                       "another file with -o",
                       path);
    journal->size = named.st_size;
    return BX_OK;
}

static bx_status append(bx_journal *journal, const void *bytes, size_t count, bx_error *error) {
    for (size_t done = 0; done < count;) {
        ssize_t written = pwrite(journal->descriptor, (const char *)bytes + done, count - done,
                                 journal->size + (off_t)done);
        if (written < 0 && errno != EINTR)
            return fail(journal, errno, error);
        done += written > 0 ? written : 0;
    }
    journal->size += (off_t)count;
    return BX_OK;
}

static bx_status cut(bx_journal *journal, off_t size, bx_error *error) {
    journal->size = size;
    return ftruncate(journal->descriptor, size) == 0 ? BX_OK : fail(journal, errno, error);
}

static bx_status claim(bx_journal *journal, const bx_identity *identity, bool resume,
                       bx_error *error) {
    head old = {0}, ours = {MAGIC, *identity};
    ssize_t count = pread(journal->descriptor, &old, sizeof old, 0);
    /* A crash of the machine can leave zeros. */
    if (count < 0 || strncmp(old.magic, MAGIC, strnlen(old.magic, sizeof MAGIC)) != 0)
        return bx_fail(error, BX_BAD_INPUT,
                       "%s is in the way, and is no journal of bifex; move it, or name another "
                       "file with -o",
                       journal->path.data);
    bool has_tiles = journal->size > (off_t)sizeof old && *old.magic;
    if (has_tiles && resume)
        BX_TRY(bx_identity_check_resume(identity, &old.identity, journal->path.data, error));
    journal->is_ours = true;
    journal->was_found = memcmp(&old, &ours, sizeof ours) == 0;
    if (journal->was_found)
        return BX_OK;
    BX_TRY(cut(journal, 0, error));
    return append(journal, &ours, sizeof ours, error);
}

bx_status bx_journal_open(bx_journal **made, bx_stream *stream, const bx_identity *identity,
                          bool resume, bx_error *error) {
    bx_draft *draft = bx_stream_draft(stream);
    *made = NULL;
    if (draft->is_device)
        return BX_OK;
    bx_journal *journal = *made = calloc(1, sizeof *journal);
    if (!journal)
        return bx_no_memory(error);
    journal->descriptor = -1;
    choose_paths(journal, draft, identity);
    if (journal->path.failed)
        return bx_no_memory(error);
    BX_TRY(lock(journal, error));
    BX_TRY(claim(journal, identity, resume, error));
    draft->chosen = journal->draft_path.data; /* so that it replaces what a kill has left */
    return BX_OK;
}

static uint64_t checksum(const entry *e, const char *bytes) {
    return bx_digest(e->tile, bytes, e->bytes);
}

/* Leaves the tile's bytes in the buffer. */
static bool read_entry(entry *e, bx_journal *journal, off_t at) {
    bx_text *buffer = &journal->buffer;
    off_t start = at + (off_t)sizeof *e;
    if (pread(journal->descriptor, e, sizeof *e, at) != sizeof *e ||
        e->bytes > (uint64_t)(journal->size - start) || e->bytes >= INT32_MAX)
        return false;
    buffer->failed = !BX_RESERVE(buffer->data, buffer->capacity, (int)e->bytes + 1);
    return !buffer->failed &&
           pread(journal->descriptor, buffer->data, e->bytes, start) == (ssize_t)e->bytes &&
           checksum(e, buffer->data) == e->checksum;
}

bx_status bx_journal_replay(bx_journal *journal, bx_output_file *output,
                            const bx_progress *progress, bx_error *error) {
    if (!journal)
        return BX_OK;
    off_t at = sizeof(head);
    for (entry e; read_entry(&e, journal, at) && e.tile < bx_tiling_count(output->tiling);) {
        bx_tile *tile = bx_output_new_tile(output, e.tile);
        bool sound = tile && bx_tile_unpack(tile, journal->buffer.data, e.bytes);
        bx_status status = !tile || tile->words.failed ? bx_no_memory(error)
                           : sound                     ? bx_output_put(output, tile, error)
                                                       : BX_OK;
        bx_tile_free(tile);
        BX_TRY(status);
        if (!sound)
            break;
        at += (off_t)(sizeof e + e.bytes);
        bx_progress_report(progress, "reading the journal", (double)at / (double)journal->size);
    }
    return journal->buffer.failed ? bx_no_memory(error) : cut(journal, at, error);
}

bx_status bx_journal_append(bx_journal *journal, const bx_tile *tile, bx_error *error) {
    if (!journal)
        return BX_OK;
    bx_text *buffer = &journal->buffer;
    entry e = {.tile = tile->number};
    buffer->length = 0;
    bx_text_append(buffer, (const char *)&e, sizeof e);
    bx_tile_pack(buffer, tile);
    if (buffer->failed)
        return bx_no_memory(error);
    e.bytes = buffer->length - sizeof e;
    e.checksum = checksum(&e, buffer->data + sizeof e);
    memcpy(buffer->data, &e, sizeof e);
    return append(journal, buffer->data, buffer->length, error);
}

bool bx_journal_was_found(const bx_journal *journal) {
    return journal && journal->was_found;
}

void bx_journal_close(bx_journal *journal, bool keep) {
    if (!journal)
        return;
    if (journal->is_ours && (!keep || journal->size <= (off_t)sizeof(head)))
        unlink(journal->path.data);
    if (journal->descriptor >= 0)
        close(journal->descriptor);
    bx_text_clear(&journal->path);
    bx_text_clear(&journal->draft_path);
    bx_text_clear(&journal->buffer);
    free(journal);
}
