/* Linked into the agent with --wrap: kills it before its step on the disk of number FATAL_STEP, and logs each step. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

static void step(void) {
    static int steps;
    const char *fatal = getenv("FATAL_STEP"), *log = getenv("STEP_LOG");
    FILE *file = log ? fopen(log, "a") : NULL;
    if (file) fputc('.', file), fclose(file);
    if (fatal && ++steps == atoi(fatal)) raise(SIGKILL);
}

#define WRAP(name, parameters, arguments) \
    int __real_##name parameters;         \
    int __wrap_##name parameters { return step(), __real_##name arguments; }

WRAP(fsync, (int file), (file))
WRAP(mkdir, (const char *name, unsigned mode), (name, mode))
WRAP(remove, (const char *name), (name))
WRAP(unlink, (const char *name), (name))
WRAP(rename, (const char *from, const char *to), (from, to))
WRAP(symlink, (const char *from, const char *to), (from, to))
