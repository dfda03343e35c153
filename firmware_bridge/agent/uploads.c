#include "uploads.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "files.h"
#include "lzma.h"
#include "slots.h"

enum { MAX_PACKAGE_BYTES = 33 << 20, SYNC_BYTES = 64 << 10 /* the most that a power cut costs */ };

static struct {
    const char *folder; /* that it is for, or NULL if none is open */
    path file;
    uint8_t digest[DIGEST_BYTES];
    uint32_t size, received;
} upload;

outcome open_upload(reader *request, writer *reply) {
    upload.folder = NULL;
    const char *named = take_text(request);
    const char *folder = !strcmp(named, STAGING) ? STAGING : !strcmp(named, WORK) ? WORK : NULL;
    const uint8_t *digest = take(request, DIGEST_BYTES);
    upload.size = take_number(request);
    if (request->failed || !folder) return MALFORMED;
    if (upload.size > MAX_PACKAGE_BYTES) return EFBIG;

    uint8_t name[2 * DIGEST_BYTES + 1] = {0};
    const path incoming = joined("incoming/", folder, "");
    put_hex(&(writer){name, 0, sizeof name}, memcpy(upload.digest, digest, DIGEST_BYTES), DIGEST_BYTES);
    upload.file = joined(incoming.text, "/", (char *)name);
    struct stat status;
    if (stat(upload.file.text, &status) || status.st_size > (off_t)upload.size) {
        TRY(remove_tree(incoming.text));
        TRY(write_file(upload.file.text, (reader){0}, 0600));
        status.st_size = 0;
    }
    struct statvfs disk;
    upload.received = (uint32_t)status.st_size;
    TRY(CALL(statvfs(".", &disk)));
    if (upload.size - upload.received > (uint64_t)disk.f_bavail * disk.f_frsize) return ENOSPC;
    upload.folder = folder;
    put_number(reply, upload.received);
    return DONE;
}

static outcome append(reader chunk) {
    int file;
    const uint32_t end = upload.received + (uint32_t)chunk.left;
    TRY(CALL(file = open(upload.file.text, O_WRONLY)));
    outcome result = CALL(lseek(file, upload.received, SEEK_SET));
    if (!result) result = write_all(file, chunk.next, chunk.left);
    close(file);
    TRY(result);
    /* The folders too, or the file's name could be lost with the power. */
    if (end / SYNC_BYTES > upload.received / SYNC_BYTES) TRY(sync_tree("incoming"));
    upload.received = end;
    return DONE;
}

/* Only the next chunk is kept, so a repeat or a gap does no harm. */
outcome write_upload(reader *request, writer *reply) {
    const uint32_t offset = take_number(request);
    if (request->failed || !upload.folder || (uint64_t)offset + request->left > upload.size) return MALFORMED;
    if (offset == upload.received) TRY(append(*request));
    put_number(reply, upload.received);
    return DONE;
}

/* Each is a name, a mode, a size and the content. */
static outcome write_members(reader members) {
    TRY(remove_tree(upload.folder));
    while (members.left) {
        const char *name = take_text(&members);
        const uint32_t mode = take_number(&members), size = take_number(&members);
        const reader content = {take(&members, size), size, false};
        if (members.failed || !stays_inside(name)) return MALFORMED;
        TRY(write_file(INSIDE(upload.folder, name), content, mode & 0777));
    }
    return DONE;
}

/* A package is its members' size, and their LZMA stream. */
static outcome unpack(reader package) {
    const uint32_t size = take_number(&package);
    if (!size || size > MAX_PACKAGE_BYTES) return MALFORMED;
    uint8_t *members = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (members == MAP_FAILED) return errno;
    const outcome result =
        lzma_decode(package, members, size) ? write_members((reader){members, size, false}) : MALFORMED;
    munmap(members, size);
    return result;
}

outcome unpack_upload(reader *request, writer *reply) {
    (void)request, (void)reply;
    if (!upload.folder) return MALFORMED;
    reader package;
    outcome result = has_digest(upload.file.text, upload.digest) ? map_file(upload.file.text, &package) : DAMAGED;
    if (!result) {
        result = unpack(package);
        unmap(package);
    }
    if (!result && !strcmp(upload.folder, STAGING)) result = complete_staging();
    if (result) remove_tree(upload.folder);
    unlink(upload.file.text);
    upload.folder = NULL;
    return result;
}
