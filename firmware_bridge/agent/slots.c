#include "slots.h"

#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "files.h"

enum { HELD_BYTES = 8 /* of a digest, that name a file in HELD */ };

static const char *const SLOTS[] = {"slots/a", "slots/b"};

/* Of a manifest's JSON, the agent reads only the object "files". The host has checked that no name needs escapes. */
typedef struct {
    reader whole, rest;
    path name; /* of the last file that was taken */
    uint8_t digest[DIGEST_BYTES];
} manifest;

static void skip(reader *text, const char *characters) {
    while (!text->failed && text->left && *text->next && strchr(characters, *text->next)) take(text, 1);
}

static outcome open_manifest(const char *folder, manifest *opened) {
    static const char KEY[] = "\"files\":";
    TRY(map_file(INSIDE(folder, "manifest.json"), &opened->whole));
    reader *rest = &opened->rest;
    for (*rest = opened->whole; rest->left >= sizeof KEY && memcmp(rest->next, KEY, sizeof KEY - 1);) take(rest, 1);
    take(rest, sizeof KEY);
    skip(rest, " \r\n{");
    return DONE;
}

/* False at the end, where `rest` has failed if the manifest is damaged. */
static bool take_file(manifest *files) {
    reader *rest = &files->rest;
    skip(rest, " \r\n,");
    if (rest->left && *rest->next == '}') return false;
    skip(rest, "\"");
    size_t size = 0;
    while (size < rest->left && size + 1 < sizeof files->name.text && rest->next[size] != '"') size++;
    memcpy(files->name.text, rest->next, size);
    files->name.text[size] = 0;
    take(rest, size);
    skip(rest, "\": ");
    rest->failed |= !take_hex(rest, files->digest, DIGEST_BYTES) || !take(rest, 1) || !stays_inside(files->name.text);
    return !rest->failed;
}

bool stays_inside(const char *name) {
    for (const char *part = name; part; part = strchr(part, '/'), part += part != NULL)
        if (!strncmp(part, "../", 3) || !strcmp(part, "..")) return false;
    return *name && *name != '/';
}

/* An intact file of either slot whose digest starts so, or an empty path. A damaged slot may still have some. */
static path held_file(const uint8_t *digest, size_t size) {
    path found = {""};
    for (int slot = 0; slot < 2 && !*found.text; slot++) {
        manifest files;
        if (open_manifest(SLOTS[slot], &files)) continue;
        while (!*found.text && take_file(&files))
            if (!memcmp(files.digest, digest, size) && has_digest(INSIDE(SLOTS[slot], files.name.text), files.digest))
                found = joined(SLOTS[slot], "/", files.name.text);
        unmap(files.whole);
    }
    return found;
}

static outcome copy_held(const char *to, const uint8_t digest[DIGEST_BYTES]) {
    reader content;
    const path held = held_file(digest, DIGEST_BYTES);
    if (map_file(held.text, &content)) return DAMAGED;
    const outcome result = write_file(to, content, access(held.text, X_OK) ? 0644 : 0755);
    unmap(content);
    return result;
}

static outcome check(const char *folder, bool completing) {
    manifest files;
    outcome result = DONE;
    if (open_manifest(folder, &files)) return DAMAGED;
    while (!result && take_file(&files)) {
        const path file = joined(folder, "/", files.name.text);
        if (completing && access(file.text, F_OK)) result = copy_held(file.text, files.digest);
        if (!result && !has_digest(file.text, files.digest)) result = DAMAGED;
    }
    unmap(files.whole);
    return files.rest.failed ? DAMAGED : result;
}

outcome complete_staging(void) { return check(STAGING, true); }

const char *current_slot(void) {
    char target[sizeof "slots/a" + 1] = {0};
    if (readlink("current", target, sizeof target - 1) < 0) return "";
    return !strcmp(target, SLOTS[0]) ? "a" : !strcmp(target, SLOTS[1]) ? "b" : "";
}

/* The digests of the manifest and of the model, and the manifest less its files. */
outcome describe_slot(reader *request, writer *reply) {
    const path folder = joined("slots/", take_text(request), "");
    manifest files;
    uint8_t digests[2][DIGEST_BYTES] = {{0}};
    if (request->failed) return MALFORMED;
    TRY(CALL(access(folder.text, F_OK)));
    TRY(check(folder.text, false));
    TRY(open_manifest(folder.text, &files));
    const size_t head = files.whole.left - files.rest.left;
    sha256(files.whole.next, files.whole.left, digests[0]);
    while (take_file(&files))
        if (!strcmp(files.name.text, "model.rasr")) memcpy(digests[1], files.digest, DIGEST_BYTES);
    put(reply, digests, sizeof digests);
    put(reply, files.whole.next, head);
    put(reply, files.rest.next, files.rest.left);
    unmap(files.whole);
    return DONE;
}

outcome find_held(reader *request, writer *reply) {
    for (const uint8_t *digest; (digest = take(request, HELD_BYTES));)
        put(reply, &(uint8_t){*held_file(digest, HELD_BYTES).text != 0}, 1);
    return DONE;
}

outcome switch_slots(reader *request, writer *reply) {
    (void)reply;
    const char *spare = SLOTS[*current_slot() == 'a'];
    const bool from_staging = take_number(request);
    if (request->failed) return MALFORMED;
    TRY(check(from_staging ? STAGING : spare, false));
    if (from_staging) {
        TRY(make_parents(spare));
        TRY(remove_tree(spare));
        TRY(move_durably(STAGING, spare));
    }
    unlink("current.new");
    TRY(CALL(symlink(spare, "current.new")));
    TRY(sync_file(".")); /* or a power cut could keep the rename and lose the link */
    TRY(CALL(rename("current.new", "current")));
    return sync_file(".");
}
