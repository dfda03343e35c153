#include "sha256.h"

#include <string.h>

enum { BLOCK_BYTES = 64, LENGTH_BYTES = 8, ROUNDS = 64 };

/* The fractions of the first primes' square roots, and of their cube roots. */
static const uint32_t START[8] = {0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
                                  0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19};
static const uint32_t CONSTANTS[ROUNDS] = {
    0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
    0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
    0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
    0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
    0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
    0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
    0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
    0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2};

static uint32_t rotated(uint32_t word, int bits) { return word >> bits | word << (32 - bits); }

/* The letters are the standard's, section 6.2.2. */
static void compress(uint32_t state[8], const uint8_t block[BLOCK_BYTES]) {
    uint32_t w[ROUNDS] = {0};
    for (int i = 0; i < BLOCK_BYTES; i++) w[i / 4] = w[i / 4] << 8 | block[i];
    for (int t = 16; t < ROUNDS; t++)
        w[t] = w[t - 16] + (rotated(w[t - 15], 7) ^ rotated(w[t - 15], 18) ^ w[t - 15] >> 3) + w[t - 7] +
               (rotated(w[t - 2], 17) ^ rotated(w[t - 2], 19) ^ w[t - 2] >> 10);
    uint32_t a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], f = state[5], g = state[6],
             h = state[7];
    for (int t = 0; t < ROUNDS; t++) {
        const uint32_t t1 =
            h + (rotated(e, 6) ^ rotated(e, 11) ^ rotated(e, 25)) + ((e & f) ^ (~e & g)) + CONSTANTS[t] + w[t];
        const uint32_t t2 = (rotated(a, 2) ^ rotated(a, 13) ^ rotated(a, 22)) + ((a & b) ^ (a & c) ^ (b & c));
        h = g, g = f, f = e, e = d + t1, d = c, c = b, b = a, a = t1 + t2;
    }
    const uint32_t mixed[8] = {a, b, c, d, e, f, g, h};
    for (int i = 0; i < 8; i++) state[i] += mixed[i];
}

/* Of a whole block, unless `first` is NULL, and then of `bytes`. */
static void hash(const uint8_t *first, const uint8_t *bytes, size_t count, uint8_t digest[DIGEST_BYTES]) {
    uint32_t state[8];
    uint8_t last[2 * BLOCK_BYTES] = {0};
    const uint64_t bits = 8 * ((uint64_t)count + (first ? BLOCK_BYTES : 0));
    memcpy(state, START, sizeof state);
    if (first) compress(state, first);
    for (; count >= BLOCK_BYTES; bytes += BLOCK_BYTES, count -= BLOCK_BYTES) compress(state, bytes);
    memcpy(last, bytes, count);
    last[count] = 0x80;
    const int end = count < BLOCK_BYTES - LENGTH_BYTES ? BLOCK_BYTES : 2 * BLOCK_BYTES;
    for (int i = 0; i < LENGTH_BYTES; i++) last[end - 1 - i] = (uint8_t)(bits >> 8 * i);
    for (int start = 0; start < end; start += BLOCK_BYTES) compress(state, last + start);
    for (int i = 0; i < DIGEST_BYTES; i++) digest[i] = (uint8_t)(state[i / 4] >> (24 - 8 * (i % 4)));
}

void sha256(const void *bytes, size_t count, uint8_t digest[DIGEST_BYTES]) { hash(NULL, bytes, count, digest); }

void hmac(const uint8_t *key, size_t key_bytes, const void *bytes, size_t count, uint8_t digest[DIGEST_BYTES]) {
    uint8_t inner[BLOCK_BYTES] = {0}, outer[BLOCK_BYTES];
    if (key_bytes > BLOCK_BYTES)
        sha256(key, key_bytes, inner);
    else
        memcpy(inner, key, key_bytes);
    for (int i = 0; i < BLOCK_BYTES; i++) outer[i] = inner[i] ^ 0x5c, inner[i] ^= 0x36;
    hash(inner, bytes, count, digest);
    hash(outer, digest, DIGEST_BYTES, digest);
}
