/* The unit's end of the cable. */
#ifndef AGENT_TERMINAL_H
#define AGENT_TERMINAL_H

#include <termios.h>

#include "files.h"

typedef struct {
    int descriptor;
    path device; /* empty if its name is unknown */
    struct termios original;
    speed_t own_speed, speed; /* hosts find the agent at the first */
    bool doubles_ctrl_o;      /* which gets through only if it is sent twice */
} terminal;

/* Sets `device`, or else standard input, to pass every byte untouched, 8N1. A speed of B0 leaves it as it is. */
outcome open_terminal(terminal *line, const char *device, speed_t speed);
void restore_terminal(const terminal *line);

/* Once all that was written has left. If the driver refuses, the host finds that out, and falls back. */
void set_speed(terminal *line, speed_t speed);

/* B0 and 0 for a rate that is not a usual one. */
speed_t speed_of(uint32_t baud);
uint32_t baud_of(speed_t speed);

#endif
