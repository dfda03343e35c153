/* Prefix trees of pronunciations: one for the words that leave each node of a grammar, and one for a list. */
#ifndef RASR_TREE_H
#define RASR_TREE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    const uint8_t *phones;
    int32_t length, root, label;
    float weight; /* a log probability */
} rasr_pronunciation;

/* A node's children, and its ends, reach up to the next node's first. */
typedef struct {
    int32_t first_child, first_end;
    float lookahead; /* the log sum of the weights at and below it, so that a word pays its way phone by phone */
    uint8_t phone;   /* 0 at a root */
    uint16_t depth;
} rasr_node;

/* A pronunciation that ends at a node. Those of one node are in the order of their labels. */
typedef struct {
    int32_t label;
    float weight;
} rasr_end;

/* The first nodes are the roots. */
typedef struct {
    rasr_node *nodes;
    rasr_end *ends;
    int node_count;
} rasr_tree;

/* Sorts the pronunciations, and keeps no pointer to them. False if memory ran out. */
bool rasr_tree_build(rasr_tree *tree, int roots, rasr_pronunciation *pronunciations, size_t count);
void rasr_tree_free(rasr_tree *tree);

#endif
