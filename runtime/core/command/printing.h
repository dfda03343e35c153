/* A result on standard output, as the Python rasr-run prints it. */
#ifndef RASR_COMMAND_PRINTING_H
#define RASR_COMMAND_PRINTING_H

#include "rasr.h"

void print_json(const char *file, const rasr_result *result);
void print_text(const char *file, const rasr_result *result, bool timed);

#endif
