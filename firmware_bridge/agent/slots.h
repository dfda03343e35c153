/* Two slots and a link to the current one. Wherever the power is cut, the link names a whole bundle. */
#ifndef AGENT_SLOTS_H
#define AGENT_SLOTS_H

#include "bytes.h"

#define STAGING "staging" /* a bundle on trial, so that a bad one does not even cost the spare */
#define WORK "work"       /* any other upload */

/* "a", "b" or "". */
const char *current_slot(void);

bool stays_inside(const char *name);

/* Copies from the slots the files that were not sent, and checks all against the manifest. */
outcome complete_staging(void);

/* These are the requests SLOT, HELD and SWITCH. */
outcome describe_slot(reader *request, writer *reply);
outcome find_held(reader *request, writer *reply);
outcome switch_slots(reader *request, writer *reply);

#endif
