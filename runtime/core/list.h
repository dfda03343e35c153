/* A list that changes in the car, such as a phone book: its entries are pronounced and put in a prefix tree. */
#ifndef RASR_LIST_H
#define RASR_LIST_H

#include "tensors.h"
#include "text/pronouncer.h"
#include "tree.h"

enum { RASR_MAX_ENTRIES = 10000 };

/* Each end's label is its entry's number. An entry that can't be pronounced is left out and, if there is a `left_out`,
 * marked in it. False if memory ran out. Call `rasr_tree_free` afterwards in either case. */
bool rasr_list_build(rasr_tree *list, const rasr_pronouncer *pronouncer, rasr_texts entries, bool *left_out);

#endif
