#include "home.h"

#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "files.h"

#define KEY "key"
#define KEYED "keyed" /* stays when the key is lost, so that a stranger can't give the unit another */
#define AGENT "rasr-agent"
#define TMPFS 0x01021994u
#define RAMFS 0x858458f6u

enum { CLAIM_ATTEMPTS = 20, CLAIM_PAUSE_MS = 50 };

const char *enter_home(const char *folder) {
    const outcome made = make_parents(INSIDE(folder, ""));
    if (chdir(folder)) return strerror(made ? made : errno);
    const int held = open(".", O_RDONLY | O_CLOEXEC);
    /* A killed agent's children take a moment to let go. */
    for (int attempt = 0; flock(held, LOCK_EX | LOCK_NB); poll(NULL, 0, CLAIM_PAUSE_MS))
        if (++attempt == CLAIM_ATTEMPTS) return "another agent is using it";
    return NULL;
}

const char *load_key(unit_key *key) {
    struct stat status;
    uint8_t digits[2 * KEY_BYTES];
    writer text = {digits, 0, sizeof digits};
    key->is_set = !stat(KEY, &status);
    if (!key->is_set && access(KEYED, F_OK)) return NULL;
    if (read_file(KEY, 0, &text) || !take_hex(&(reader){digits, text.size, false}, key->bytes, KEY_BYTES))
        return "its key is missing or damaged; run rasr-bridge bootstrap again";
    if (status.st_mode & 077) return "others can read or change its key; run chmod 600 on that";
    if (access(KEYED, F_OK))
        replace_file(KEYED, (reader){0}, 0644); /* a full disk must not shut out the key's holder */
    return NULL;
}

outcome store_key(const uint8_t bytes[KEY_BYTES], unit_key *key) {
    uint8_t digits[2 * KEY_BYTES + 1];
    writer text = {digits, 0, sizeof digits};
    put_hex(&text, bytes, KEY_BYTES), put_characters(&text, "\n");
    TRY(replace_file(KEY, (reader){digits, text.size, false}, 0600));
    return load_key(key) ? EIO : DONE;
}

const char *install(void) {
    struct statfs disk;
    if (statfs(".", &disk)) return strerror(errno);
    if ((uint32_t)disk.f_type == TMPFS || (uint32_t)disk.f_type == RAMFS)
        return "is in memory, so a power cut would lose the agent";
    unlink("current.new");
    if (symlink(".", "current.new") || unlink("current.new")) return "cannot hold a symbolic link";
    /* The key goes first, so that no power cut leaves an agent without one. */
    outcome result = move_durably(KEY ".new", KEY);
    if (!result && !access(AGENT ".new", F_OK)) result = move_durably(AGENT ".new", AGENT);
    for (path above = {".."}; *above.text && !result; above = joined(above.text, "/..", "")) {
        struct stat here, there;
        sync_file(above.text); /* the folders that were made for the home */
        if (stat(above.text, &here) || stat(INSIDE(above.text, ".."), &there) || here.st_ino == there.st_ino) break;
    }
    return result ? strerror(result) : NULL;
}
