/* Answers frames so that any request is safe to send twice, and only the key's holder is obeyed. */
#ifndef AGENT_SERVER_H
#define AGENT_SERVER_H

#include "frames.h"
#include "requests.h"

typedef struct {
    agent self;
    frame_reader frames;
    frame last_reply; /* of the session, whose number and sequence it holds */
    bool in_session;
    uint8_t session_key[DIGEST_BYTES];
    int64_t last_active;
} server;

/* Whether the bytes completed any request. */
bool serve_bytes(server *all, const uint8_t *bytes, size_t count);

int64_t milliseconds(void);

#endif
