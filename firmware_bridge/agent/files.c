#include "files.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

path joined(const char *start, const char *middle, const char *end) {
    path made;
    writer text = {(uint8_t *)made.text, 0, sizeof made.text};
    put_characters(&text, start), put_characters(&text, middle), put_text(&text, end);
    if (text.size == text.capacity) made.text[0] = 0;
    return made;
}

static outcome closed(int descriptor, outcome result) {
    const outcome closing = CALL(close(descriptor));
    return result ? result : closing;
}

outcome write_all(int descriptor, const void *bytes, size_t count) {
    for (ssize_t written; count; bytes = (const char *)bytes + written, count -= (size_t)written)
        TRY(CALL(written = write(descriptor, bytes, count)));
    return DONE;
}

outcome read_file(const char *name, uint32_t offset, writer *to) {
    int file;
    ssize_t count;
    TRY(CALL(file = open(name, O_RDONLY | O_NONBLOCK | O_NOCTTY)));
    for (; (count = pread(file, to->start + to->size, to->capacity - to->size, offset)) > 0; offset += (uint32_t)count)
        to->size += (size_t)count;
    return closed(file, CALL(count));
}

outcome map_file(const char *name, reader *content) {
    int file;
    struct stat status;
    TRY(CALL(file = open(name, O_RDONLY | O_NONBLOCK | O_NOCTTY)));
    if (fstat(file, &status)) return closed(file, errno);
    const size_t size = (size_t)status.st_size;
    *content = (reader){size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, file, 0) : (void *)"", size, false};
    return closed(file, content->next == MAP_FAILED ? errno : DONE);
}

void unmap(reader content) {
    if (content.left) munmap((void *)content.next, content.left);
}

bool has_digest(const char *name, const uint8_t digest[DIGEST_BYTES]) {
    reader content;
    uint8_t found[DIGEST_BYTES];
    if (map_file(name, &content)) return false;
    sha256(content.next, content.left, found);
    unmap(content);
    return !memcmp(found, digest, DIGEST_BYTES);
}

outcome make_parents(const char *name) {
    path above = joined(name, "", "");
    for (char *slash = above.text; *slash && (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = 0;
        if (access(above.text, F_OK)) TRY(CALL(mkdir(above.text, 0755)));
    }
    return DONE;
}

outcome write_file(const char *name, reader content, unsigned mode) {
    int file;
    TRY(make_parents(name));
    unlink(name);
    TRY(CALL(file = open(name, O_WRONLY | O_CREAT | O_EXCL, mode)));
    return closed(file, write_all(file, content.next, content.left));
}

outcome replace_file(const char *name, reader content, unsigned mode) {
    const path draft = joined(name, ".new", "");
    outcome result = write_file(draft.text, content, mode);
    if (!result) result = move_durably(draft.text, name);
    unlink(draft.text);
    return result;
}

outcome move_durably(const char *from, const char *to) {
    path folder = joined(*to == '/' ? "" : "./", to, "");
    char *slash = strrchr(folder.text, '/');
    if (slash) slash[1] = 0;
    TRY(sync_tree(from));
    TRY(CALL(rename(from, to)));
    return sync_file(folder.text);
}

outcome sync_file(const char *name) {
    int file;
    TRY(CALL(file = open(name, O_RDONLY)));
    return closed(file, CALL(fsync(file)));
}

/* As getdents64 gives it. readdir would bring in the allocator, which is a fifth of the agent's size. */
typedef struct {
    uint64_t inode, offset;
    uint16_t size;
    uint8_t type;
    char name[];
} folder_entry;

/* What is in a folder comes before the folder itself. Links are not followed. */
static outcome walk(const char *name, outcome (*visit)(const char *name)) {
    const int folder = open(name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
    if (folder < 0) return errno == ENOENT ? DONE : visit(name);
    _Alignas(folder_entry) char entries[1024];
    outcome result = DONE;
    for (long size; !result && (size = syscall(SYS_getdents64, folder, entries, sizeof entries)) > 0;) {
        for (long at = 0; !result && at < size;) {
            const folder_entry *entry = (const folder_entry *)(entries + at);
            if (strcmp(entry->name, ".") && strcmp(entry->name, "..")) result = walk(INSIDE(name, entry->name), visit);
            at += entry->size;
        }
    }
    TRY(closed(folder, result));
    return visit(name);
}

static outcome remove_one(const char *name) { return CALL(remove(name)); }

outcome sync_tree(const char *name) { return walk(name, sync_file); }

outcome remove_tree(const char *name) { return walk(name, remove_one); }
