/* The agent's folder, which is its working directory, and the key in it. */
#ifndef AGENT_HOME_H
#define AGENT_HOME_H

#include "bytes.h"

enum { SALT_BYTES = 16, KEY_BYTES = SALT_BYTES + 32 };

typedef struct {
    bool is_set;
    uint8_t bytes[KEY_BYTES];
} unit_key;

/* Each of these gives its fault in words, or NULL. */

/* Holds the folder until the agent ends: two agents could each take the other's slot for the spare. */
const char *enter_home(const char *folder);

/* A unit that has had a key stays shut without it. */
const char *load_key(unit_key *key);

/* Puts in their places the key and the agent that bootstrap has delivered, if the folder will last. */
const char *install(void);

outcome store_key(const uint8_t bytes[KEY_BYTES], unit_key *key);

#endif
