/* A raw LZMA stream with the usual lc = 3, lp = 0 and pb = 2. The output is its own dictionary. */
#ifndef AGENT_LZMA_H
#define AGENT_LZMA_H

#include "bytes.h"

/* Whether the stream holds `size` bytes. */
bool lzma_decode(reader packed, uint8_t *output, size_t size);

#endif
