/* A list that changes in the car, such as a phone book: its entries are pronounced and put in a prefix tree. */
#ifndef RASR_LIST_H
#define RASR_LIST_H

#include <stdatomic.h>

#include "rasr.h"
#include "text/pronouncer.h"
#include "tree.h"

struct rasr_list {
    atomic_int holders;
    rasr_model *model; /* which it holds, unless it is that model's own */
    rasr_tree tree;    /* each end's label is its entry's number */
    char **entries;    /* NULL for one that is left out */
    size_t count;
};

/* NULL if memory ran out. */
rasr_list *rasr_list_build(const rasr_pronouncer *pronouncer, const char *const *entries, size_t count);
rasr_list *rasr_list_hold(rasr_list *list);

#endif
