/* What the agent does for each request, apart from how requests arrive. docs/protocol.md has their fields. */
#ifndef AGENT_REQUESTS_H
#define AGENT_REQUESTS_H

#include "home.h"
#include "terminal.h"

/* The build gives these. */
#ifndef RELEASE
#define RELEASE "0"
#define BUILD "unknown"
#endif

enum {
    HELLO = 1,
    INFO,
    OPEN,
    WRITE,
    UNPACK,
    RUN,
    SWITCH,
    HELD,
    READ,
    PING,
    BAUD,
    KEY,
    SLOT,
    STORE,
    EXIT,
    OUTPUT,
    TIDY
};

typedef struct {
    terminal line;
    unit_key key;
    path program; /* the agent's own file */
    const char *emulator;
    /* What must wait until the reply has gone. */
    speed_t next_speed;
    enum { STAYING, LEAVING, RESTARTING } departure;
} agent;

/* Any request but HELLO. */
outcome carry_out(agent *self, int kind, reader *request, writer *reply);

#endif
