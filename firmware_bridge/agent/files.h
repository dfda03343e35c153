/* Files, written so that a power cut leaves the old content or the new. Relative paths start at the agent's home. */
#ifndef AGENT_FILES_H
#define AGENT_FILES_H

#include <errno.h>

#include "sha256.h"
#include "bytes.h"

/* The outcome of a system call. */
#define CALL(call) ((call) < 0 ? errno : DONE)

typedef struct {
    char text[1024];
} path;

/* Too long a path comes out empty, and so names nothing. */
path joined(const char *start, const char *middle, const char *end);
#define INSIDE(folder, name) joined(folder, "/", name).text

outcome write_all(int descriptor, const void *bytes, size_t count);

/* Adds as much of a file as fits, from `offset` on. */
outcome read_file(const char *name, uint32_t offset, writer *to);

/* A file's whole content, which the caller unmaps unless this fails. */
outcome map_file(const char *name, reader *content);
void unmap(reader content);

bool has_digest(const char *name, const uint8_t digest[DIGEST_BYTES]);

/* These make the folders above the file too. Only the second is atomic and synced. */
outcome write_file(const char *name, reader content, unsigned mode);
outcome replace_file(const char *name, reader content, unsigned mode);
outcome make_parents(const char *name);

/* Syncs the file, and the folder that it comes to. */
outcome move_durably(const char *from, const char *to);

outcome sync_file(const char *name);

/* A file or a folder, with all that is in it. It need not exist. */
outcome sync_tree(const char *name);
outcome remove_tree(const char *name);

#endif
