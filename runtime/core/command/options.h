/* The command line of the SDK's rasr-run, and how it reports faults. */
#ifndef RASR_COMMAND_OPTIONS_H
#define RASR_COMMAND_OPTIONS_H

#include <stdbool.h>

enum { EXIT_BAD_INPUT = 2, MAX_LISTS = 64 };

typedef struct {
    const char *model, *grammar;
    char **files;
    int file_count;
    const char *rules[MAX_LISTS], *list_files[MAX_LISTS];
    int list_count;
    bool json, continuous;
    int rate, alternatives, repeats; /* the last is 0 unless the file is to be measured */
    double threshold, speed, pause;  /* NaN unless they are given */
} options;

/* It exits after --help, --version or a fault. */
options read_options(int count, char **arguments);

/* One line on standard error. The second then exits. */
void report(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define REFUSE(...) (report(__VA_ARGS__), exit(EXIT_BAD_INPUT))

#endif
