/* The files of --list. */
#ifndef RASR_COMMAND_LIST_FILE_H
#define RASR_COMMAND_LIST_FILE_H

#include "rasr.h"

/* It warns of each entry that is left out, and exits on a fault. */
rasr_list *read_list(rasr_model *model, const char *path);

#endif
