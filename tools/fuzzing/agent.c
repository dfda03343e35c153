/* A libFuzzer target for all that the agent reads: frames, LZMA streams and manifests. It writes in the current folder.
 *
 *     clang -D_GNU_SOURCE -fsanitize=fuzzer,address,undefined -Ifirmware_bridge/agent tools/fuzzing/agent.c \
 *         $(find firmware_bridge/agent -name '*.c' ! -name main.c)
 *
 * seeded.c can stand in for libFuzzer. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lzma.h"
#include "server.h"
#include "slots.h"

long accepted;

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static server all;
    static frame sound;
    static uint8_t bytes[1 << 16];
    if (!all.self.key.is_set) all.self = (agent){.line.descriptor = open("/dev/null", O_WRONLY), .key.is_set = true};
    accepted += serve_bytes(&all, data, size);

    /* As a frame with a right checksum too, to reach what lies behind that. No tag is right, so nothing is run. */
    int ends[2];
    if (HEADER_BYTES <= size && size <= HEADER_BYTES + MAX_BODY_BYTES && !pipe(ends)) {
        memcpy(sound.bytes, data, sound.size = size);
        send_frame(ends[1], &sound);
        const bool is_request = serve_bytes(&all, bytes, (size_t)read(ends[0], bytes, sizeof bytes));
        if (is_request != (data[KIND] < 0x80)) abort();
        close(ends[0]), close(ends[1]);
    }

    uint8_t *unpacked = malloc(4 * size + 1);
    accepted += lzma_decode((reader){data, size, false}, unpacked, 4 * size + 1);
    free(unpacked);

    if (write_file("slots/a/manifest.json", (reader){data, size, false}, 0644)) abort();
    describe_slot(&(reader){(const uint8_t *)"a", 2, false}, &(writer){bytes, 0, sizeof bytes});
    find_held(&(reader){data, size < 16 ? size : 16, false}, &(writer){bytes, 0, sizeof bytes});
    return 0;
}
