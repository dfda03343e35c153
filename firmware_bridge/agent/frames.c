#include "frames.h"

#include <string.h>

#include "files.h"

enum { LONGEST_RUN = 254 };

static uint32_t checksum(const frame *of) {
    uint32_t remainder = ~0u;
    for (size_t i = 0; i < of->size; i++) {
        remainder ^= of->bytes[i];
        for (int bit = 0; bit < 8; bit++) remainder = remainder >> 1 ^ (remainder & 1 ? 0xedb88320 : 0);
    }
    return ~remainder;
}

static void append(frame_reader *frames, uint8_t byte) {
    if (frames->size < sizeof frames->found.bytes) frames->found.bytes[frames->size] = byte;
    if (frames->size <= sizeof frames->found.bytes) frames->size++;
}

static bool end_frame(frame_reader *frames) {
    frame *found = &frames->found;
    const bool whole =
        !frames->run && HEADER_BYTES + CHECKSUM_BYTES <= frames->size && frames->size <= sizeof found->bytes;
    found->size = whole ? frames->size - CHECKSUM_BYTES : 0;
    frames->size = 0, frames->run = 0, frames->zero_due = false;
    return whole && take_number(&(reader){found->bytes + found->size, CHECKSUM_BYTES, false}) == checksum(found);
}

bool feed_frame(frame_reader *frames, uint8_t byte) {
    if (!byte) return end_frame(frames);
    if (frames->run) {
        append(frames, byte);
        frames->run--;
    } else {
        if (frames->zero_due) append(frames, 0);
        frames->run = byte - 1;
        frames->zero_due = byte <= LONGEST_RUN;
    }
    return false;
}

void send_frame(int line, frame *sent) {
    uint8_t bytes[sizeof sent->bytes + sizeof sent->bytes / LONGEST_RUN + 4];
    writer packet = {bytes, 0, sizeof bytes};
    const size_t size = sent->size + CHECKSUM_BYTES;
    put_number(&(writer){sent->bytes, sent->size, size}, checksum(sent));
    put(&packet, "", 1);
    for (size_t at = 0, run; at <= size; at += run + (run < LONGEST_RUN)) {
        run = strnlen((const char *)sent->bytes + at, size - at < LONGEST_RUN ? size - at : LONGEST_RUN);
        put(&packet, &(uint8_t){(uint8_t)(run + 1)}, 1);
        put(&packet, sent->bytes + at, run);
    }
    put(&packet, "", 1);
    write_all(line, bytes, packet.size);
}
