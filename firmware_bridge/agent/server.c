#include "server.h"

#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum { REPLY_BIT = 0x80, REPLY_DONE = REPLY_BIT, REPLY_FAILED, REPLY_WORKING };
enum { TAGGED = 1, TAG_BYTES = 16, NONCE_BYTES = 16, FINGERPRINT_BYTES = 8 };
enum { HEARTBEAT_MS = 200 };

/* After this a signed request that someone has held back is of no use to them. */
#ifndef SESSION_IDLE_MS
#define SESSION_IDLE_MS 300000
#endif

int64_t milliseconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_BOOTTIME, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

static uint32_t number_at(const frame *in, int place) { return take_number(&(reader){in->bytes + place, 4, false}); }

static writer begin_reply(frame *reply, const frame *request, uint8_t kind) {
    memcpy(reply->bytes, request->bytes, reply->size = HEADER_BYTES);
    reply->bytes[KIND] = kind, reply->bytes[FLAGS] = 0;
    return (writer){reply->bytes, HEADER_BYTES, HEADER_BYTES + MAX_BODY_BYTES - TAG_BYTES};
}

static void make_failure(frame *reply, const frame *request, outcome cause) {
    writer body = begin_reply(reply, request, REPLY_FAILED);
    put_number(&body, (uint32_t)cause);
    reply->size = body.size;
}

/* The system's generator makes the agent wait until it is seeded, or a nonce could come again after a boot. */
static outcome make_nonce(uint8_t nonce[NONCE_BYTES]) {
    if (syscall(SYS_getrandom, nonce, NONCE_BYTES, 0) == NONCE_BYTES) return DONE;
    return errno == ENOSYS ? read_file("/dev/urandom", 0, &(writer){nonce, 0, NONCE_BYTES}) : errno;
}

static outcome greet(const agent *self, writer *body) {
    put_characters(body, "{\"protocol\":2,\"agent\":\"" RELEASE "\",\"build\":\"" BUILD "\",\"doubled\":[");
    put_characters(body, self->line.doubles_ctrl_o ? "15]" : "]");
    if (self->key.is_set) {
        uint8_t named[8 + KEY_BYTES] = "rasr key", fingerprint[DIGEST_BYTES], nonce[NONCE_BYTES];
        TRY(make_nonce(nonce));
        memcpy(named + 8, self->key.bytes, KEY_BYTES);
        sha256(named, sizeof named, fingerprint);
        put_characters(body, ",\"salt\":\""), put_hex(body, self->key.bytes, SALT_BYTES);
        put_characters(body, "\",\"key\":\""), put_hex(body, fingerprint, FINGERPRINT_BYTES);
        put_characters(body, "\",\"nonce\":\""), put_hex(body, nonce, NONCE_BYTES);
        put_characters(body, "\"");
    }
    put_characters(body, "}");
    return DONE;
}

static outcome begin_session(server *all, const frame *hello) {
    frame *reply = &all->last_reply;
    writer body = begin_reply(reply, hello, REPLY_DONE);
    const outcome result = greet(&all->self, &body);
    reply->size = result ? 0 : body.size;
    all->in_session = !result;
    TRY(result);
    uint8_t opening[12 + 2 * DIGEST_BYTES] = "rasr session";
    sha256(hello->bytes + HEADER_BYTES, hello->size - HEADER_BYTES, opening + 12);
    sha256(reply->bytes + HEADER_BYTES, reply->size - HEADER_BYTES, opening + 12 + DIGEST_BYTES);
    hmac(all->self.key.bytes, KEY_BYTES, opening, sizeof opening, all->session_key);
    return DONE;
}

/* Takes the tag off. The time does not tell how much of it was right. */
static bool verify(const server *all, frame *request) {
    uint8_t due[DIGEST_BYTES], difference = 0;
    if (request->bytes[FLAGS] != TAGGED || request->size < HEADER_BYTES + TAG_BYTES) return false;
    hmac(all->session_key, DIGEST_BYTES, request->bytes, request->size -= TAG_BYTES, due);
    for (int i = 0; i < TAG_BYTES; i++) difference |= due[i] ^ request->bytes[request->size + (size_t)i];
    return !difference;
}

static void sign(const server *all, frame *reply) {
    uint8_t tag[DIGEST_BYTES];
    reply->bytes[FLAGS] = TAGGED;
    hmac(all->session_key, DIGEST_BYTES, reply->bytes, reply->size, tag);
    memcpy(reply->bytes + reply->size, tag, TAG_BYTES);
    reply->size += TAG_BYTES;
}

/* Lets the host tell slow work from a dead unit, until `pulse` is closed. A timer would not interrupt a sync. */
static pid_t start_heart(int line, const frame *request, int *pulse) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC)) return -1;
    const pid_t heart = fork();
    close(ends[heart ? 0 : 1]);
    *pulse = ends[1];
    if (heart) return heart;
    frame beat;
    begin_reply(&beat, request, REPLY_WORKING);
    while (!poll(&(struct pollfd){ends[0], POLLIN, 0}, 1, HEARTBEAT_MS)) send_frame(line, &beat);
    _exit(0);
}

static outcome continue_session(server *all, frame *request) {
    const bool is_signed = all->self.key.is_set;
    const int kind = request->bytes[KIND];
    if (is_signed && milliseconds() - all->last_active > SESSION_IDLE_MS) return NO_SESSION;
    if (is_signed && !verify(all, request)) return UNAUTHENTICATED;

    int pulse = -1;
    const bool is_quick = !is_signed || kind == WRITE || kind == READ || kind == OUTPUT || kind == PING;
    const pid_t heart = is_quick ? -1 : start_heart(all->self.line.descriptor, request, &pulse);
    reader fields = {request->bytes + HEADER_BYTES, request->size - HEADER_BYTES, false};
    writer body = begin_reply(&all->last_reply, request, REPLY_DONE);
    const outcome result = carry_out(&all->self, kind, &fields, &body);
    if (pulse >= 0) close(pulse);
    if (heart > 0) waitpid(heart, NULL, 0);

    all->last_reply.size = body.size;
    if (result) make_failure(&all->last_reply, request, result);
    if (is_signed) sign(all, &all->last_reply);
    all->in_session = kind != KEY || result == MALFORMED;
    return DONE;
}

static void answer(server *all, frame *request) {
    frame *last = &all->last_reply, refusal;
    const int line = all->self.line.descriptor;
    const bool is_known = last->size && number_at(request, SESSION) == number_at(last, SESSION);
    if (is_known && number_at(request, SEQUENCE) <= number_at(last, SEQUENCE)) {
        if (number_at(request, SEQUENCE) == number_at(last, SEQUENCE)) send_frame(line, last);
        return;
    }
    const outcome refused = request->bytes[FLAGS] & ~TAGGED ? UNSUPPORTED
                            : request->bytes[KIND] == HELLO ? begin_session(all, request)
                            : is_known && all->in_session   ? continue_session(all, request)
                                                            : NO_SESSION;
    if (refused)
        make_failure(&refusal, request, refused);
    else
        all->last_active = milliseconds();
    send_frame(line, refused ? &refusal : last);
}

bool serve_bytes(server *all, const uint8_t *bytes, size_t count) {
    bool asked = false;
    for (size_t i = 0; i < count; i++) {
        if (!feed_frame(&all->frames, bytes[i]) || all->frames.found.bytes[KIND] & REPLY_BIT) continue;
        answer(all, &all->frames.found);
        asked = true;
    }
    return asked;
}
