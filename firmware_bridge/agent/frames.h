/* Frames on the line, as wire/frames.py has them: a 0, COBS(header, body, CRC-32) and a 0. */
#ifndef AGENT_FRAMES_H
#define AGENT_FRAMES_H

#include "bytes.h"

enum { KIND, FLAGS, SESSION, SEQUENCE = SESSION + 4, HEADER_BYTES = SEQUENCE + 4 }; /* places in a frame */
enum { MAX_BODY_BYTES = 8192, CHECKSUM_BYTES = 4 };

typedef struct {
    size_t size; /* of the header and the body */
    uint8_t bytes[HEADER_BYTES + MAX_BODY_BYTES + CHECKSUM_BYTES];
} frame;

typedef struct {
    frame found;
    size_t size;   /* of all that has come since the last delimiter, if it fits */
    int run;       /* bytes to come before the next code */
    bool zero_due; /* after them */
} frame_reader;

/* Whether `byte` completes an intact frame, which is in `found` until the next call. */
bool feed_frame(frame_reader *frames, uint8_t byte);

void send_frame(int line, frame *sent);

#endif
