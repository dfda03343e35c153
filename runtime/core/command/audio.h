/* A WAV file or raw samples, read as they come, as one channel of floats. */
#ifndef RASR_COMMAND_AUDIO_H
#define RASR_COMMAND_AUDIO_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

enum { AUDIO_PIECE = 10240 /* samples, at most */, AUDIO_MAX_CHANNELS = 64, AUDIO_OPENING = 12 /* bytes */ };

typedef struct {
    int rate, channels, width; /* the last in bytes */
    bool floats;
    int padding; /* bits above a sample, in its bytes */
} audio_format;

typedef struct {
    FILE *file;
    audio_format format;
    int64_t left; /* bytes of this chunk's samples, or -1 for all that comes */
    bool is_live; /* a pipe, which must not be waited on for long */
    bool odd;     /* a byte of padding follows them */
    uint8_t unread[AUDIO_OPENING];
    size_t unread_count;
    const char *fault; /* a constant text, or NULL */
} audio;

/* What has no header is taken as mono 16-bit samples at `raw_rate`, unless that is 0. */
void audio_open(audio *stream, FILE *file, int raw_rate);

/* The number of samples: 0 at the end, and after a fault. */
size_t audio_read(audio *stream, float samples[AUDIO_PIECE]);

#endif
