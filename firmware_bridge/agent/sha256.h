/* SHA-256 (FIPS 180-4), and its HMAC (RFC 2104). */
#ifndef AGENT_SHA256_H
#define AGENT_SHA256_H

#include <stddef.h>
#include <stdint.h>

enum { DIGEST_BYTES = 32 };

void sha256(const void *bytes, size_t count, uint8_t digest[DIGEST_BYTES]);
void hmac(const uint8_t *key, size_t key_bytes, const void *bytes, size_t count, uint8_t digest[DIGEST_BYTES]);

#endif
