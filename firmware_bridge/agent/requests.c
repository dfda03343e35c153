#include "requests.h"

#include <sys/statvfs.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "programs.h"
#include "slots.h"
#include "uploads.h"

/* The userland's, by which bootstrap chose this agent. The kernel may have more bits. */
#if defined __aarch64__
#define MACHINE "aarch64"
#elif defined __arm__
#define MACHINE "armv7l"
#else
#define MACHINE "x86_64"
#endif

static outcome describe(const agent *self, writer *reply) {
    struct statvfs disk;
    struct utsname kernel;
    path home;
    TRY(CALL(statvfs(".", &disk)));
    TRY(CALL(uname(&kernel)));
    if (!getcwd(home.text, sizeof home.text)) return errno;
    const uint64_t free_bytes = (uint64_t)disk.f_bavail * disk.f_frsize;
    put_number(reply, (uint32_t)free_bytes), put_number(reply, (uint32_t)(free_bytes >> 32));
    put_number(reply, baud_of(self->line.own_speed));
    const char *const texts[] = {MACHINE,        kernel.release,         home.text,     self->program.text,
                                 current_slot(), self->line.device.text, self->emulator};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++) put_text(reply, texts[i]);
    return DONE;
}

static outcome read_piece(reader *request, writer *reply) {
    const uint32_t offset = take_number(request), count = take_number(request);
    const char *name = take_text(request);
    if (request->failed || count > reply->capacity - reply->size) return MALFORMED;
    writer piece = {reply->start, reply->size, reply->size + count};
    TRY(read_file(name, offset, &piece));
    reply->size = piece.size;
    return DONE;
}

static outcome store(reader *request) {
    const uint32_t mode = take_number(request);
    const char *from = take_text(request), *to = take_text(request);
    reader content;
    if (request->failed) return MALFORMED;
    TRY(map_file(from, &content));
    const outcome result = replace_file(to, content, mode & 0777);
    unmap(content);
    return result;
}

/* An agent that is emulated by itself has no shell to give the line back to. */
static outcome depart(agent *self, bool restarting) {
    if (*self->emulator && !restarting) return UNSUPPORTED;
    self->departure = restarting ? RESTARTING : LEAVING;
    return DONE;
}

outcome carry_out(agent *self, int kind, reader *request, writer *reply) {
    if (!self->key.is_set && kind != KEY) return UNAUTHENTICATED;
    switch (kind) {
        case INFO:
            return describe(self, reply);
        case SLOT:
            return describe_slot(request, reply);
        case HELD:
            return find_held(request, reply);
        case OPEN:
            return open_upload(request, reply);
        case WRITE:
            return write_upload(request, reply);
        case UNPACK:
            return unpack_upload(request, reply);
        case RUN:
            return run_program(request, reply);
        case OUTPUT:
            return read_output(request, reply);
        case SWITCH:
            return switch_slots(request, reply);
        case READ:
            return read_piece(request, reply);
        case STORE:
            return store(request);
        case TIDY:
            TRY(remove_tree(WORK));
            return remove_tree(STAGING);
        case PING:
            put(reply, request->next, request->left);
            return DONE;
        case BAUD:
            return (self->next_speed = speed_of(take_number(request))) == B0 ? UNSUPPORTED : DONE;
        case KEY:
            return request->left == KEY_BYTES ? store_key(request->next, &self->key) : MALFORMED;
        case EXIT:
            return depart(self, take_number(request));
        default:
            return UNSUPPORTED;
    }
}
