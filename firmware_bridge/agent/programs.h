/* Runs the host's commands in a child process, so that a crash spares the agent. */
#ifndef AGENT_PROGRAMS_H
#define AGENT_PROGRAMS_H

#include "bytes.h"

/* Under an emulator, the program that starts those which the kernel cannot. Otherwise NULL. */
extern char *loader;

/* Returns only if it fails. `words` has room for one more before it. */
void become(char **words);

/* These are the requests RUN and OUTPUT. */
outcome run_program(reader *request, writer *reply);
outcome read_output(reader *request, writer *reply);

#endif
