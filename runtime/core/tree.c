#include "tree.h"

#include <math.h>
#include <stdlib.h>

#include "log_add.h"

static int shared_phones(const rasr_pronunciation *a, const rasr_pronunciation *b) {
    int shared = 0;
    while (shared < a->length && shared < b->length && a->phones[shared] == b->phones[shared]) shared++;
    return shared;
}

static int compare(const void *first, const void *second) {
    const rasr_pronunciation *a = first, *b = second;
    if (a->root != b->root) return a->root - b->root;
    int shared = shared_phones(a, b);
    if (shared < a->length && shared < b->length) return a->phones[shared] - b->phones[shared];
    return a->length != b->length ? a->length - b->length : a->label - b->label;
}

/* The sorted pronunciations that pass through a node. */
typedef struct {
    int32_t first, end, depth;
} span;

/* Breadth first, so that each node's children lie side by side. */
static void grow(rasr_tree *tree, span *spans, int roots, const rasr_pronunciation *sorted) {
    int made = roots, ends = 0;
    for (int node = 0; node < made; node++) {
        span rest = spans[node];
        tree->nodes[node].first_child = made;
        tree->nodes[node].first_end = ends;
        tree->nodes[node].depth = (uint16_t)rest.depth;
        for (; rest.first < rest.end && sorted[rest.first].length == rest.depth; rest.first++)
            tree->ends[ends++] = (rasr_end){sorted[rest.first].label, sorted[rest.first].weight};
        for (; rest.first < rest.end; made++) {
            uint8_t phone = tree->nodes[made].phone = sorted[rest.first].phones[rest.depth];
            spans[made] = (span){rest.first, rest.end, rest.depth + 1};
            while (rest.first < rest.end && sorted[rest.first].phones[rest.depth] == phone) rest.first++;
            spans[made].end = rest.first;
        }
    }
    tree->nodes[made] = (rasr_node){.first_child = made, .first_end = ends};
}

static void look_ahead(rasr_tree *tree, int roots) {
    for (int number = tree->node_count - 1; number >= roots; number--) {
        rasr_node *node = &tree->nodes[number];
        node->lookahead = -INFINITY;
        for (int end = node->first_end; end < node[1].first_end; end++)
            node->lookahead = rasr_log_add(node->lookahead, tree->ends[end].weight);
        for (int child = node->first_child; child < node[1].first_child; child++)
            node->lookahead = rasr_log_add(node->lookahead, tree->nodes[child].lookahead);
    }
}

bool rasr_tree_build(rasr_tree *tree, int roots, rasr_pronunciation *pronunciations, size_t count) {
    if (count) qsort(pronunciations, count, sizeof *pronunciations, compare);
    size_t nodes = (size_t)roots;
    for (size_t i = 0; i < count; i++) {
        const rasr_pronunciation *each = &pronunciations[i];
        nodes += (size_t)(each->length - (i && each[-1].root == each->root ? shared_phones(each - 1, each) : 0));
    }
    *tree = (rasr_tree){calloc(nodes + 1, sizeof(rasr_node)), calloc(count + 1, sizeof(rasr_end)), (int)nodes};
    span *spans = calloc(nodes, sizeof *spans);
    bool built = tree->nodes && tree->ends && spans;
    if (built) {
        for (int root = 0, next = 0; root < roots; root++) {
            spans[root].first = next;
            while ((size_t)next < count && pronunciations[next].root == root) next++;
            spans[root].end = next;
        }
        grow(tree, spans, roots, pronunciations);
        look_ahead(tree, roots);
    }
    free(spans);
    return built;
}

void rasr_tree_free(rasr_tree *tree) {
    free(tree->nodes);
    free(tree->ends);
}
