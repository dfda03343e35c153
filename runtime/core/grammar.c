#include "grammar.h"

#include <math.h>
#include <stdlib.h>

#define FILLER_WEIGHT (-5.0f)
#define LEAST_WEIGHT (-1e4f)

enum { MAX_TREE_PHONES = 1 << 22, MAX_NODES = 1 << 16 };

static rasr_phone_strings read_phone_strings(rasr_reader *reader, int units) {
    int total = rasr_count(reader, "phones");
    rasr_phone_strings strings = {rasr_items(reader, "phones", RASR_U8, total), NULL, rasr_count(reader, "starts") - 1};
    strings.starts = rasr_starts(reader, "starts", strings.count, total);
    for (int i = 0; rasr_sound(reader) && i < total; i++)
        rasr_require(reader, strings.phones[i] && strings.phones[i] < units, "phones", "points outside the model");
    return strings;
}

bool rasr_lexicon_read(rasr_lexicon *lexicon, rasr_reader *reader, int units) {
    *lexicon = (rasr_lexicon){0};
    rasr_enter(reader, "fillers", 0);
    if (rasr_count(reader, "phones")) lexicon->fillers = read_phone_strings(reader, units);
    rasr_enter(reader, "lexicon", 0);
    if ((lexicon->words = rasr_count_texts(reader, "words"))) { /* a grammar may have nothing but lists */
        lexicon->pronunciations = read_phone_strings(reader, units);
        lexicon->ways = rasr_starts(reader, "ways", lexicon->words, lexicon->pronunciations.count);
    }
    return rasr_sound(reader);
}

static void read_marks(rasr_grammar *grammar, rasr_reader *reader) {
    const int names = rasr_count_texts(reader, "mark_names");
    if (!names) return;
    int total = rasr_count(reader, "marks"), runs = rasr_count(reader, "run_starts") - 1;
    grammar->marks = rasr_indices(reader, "marks", total, 0, names - 1);
    grammar->run_starts = rasr_starts(reader, "run_starts", runs, total);
    grammar->edge_runs = rasr_indices(reader, "edge_runs", grammar->edges, -1, runs - 1);
    grammar->final_runs = rasr_indices(reader, "final_runs", grammar->nodes, -1, runs - 1);
    grammar->mark_names = rasr_read_texts(reader, "mark_names", names);
}

/* Counts pronunciations and their phones, and keeps them if it has `items`. */
typedef struct {
    rasr_pronunciation *items;
    size_t count, phones;
} collection;

static void collect(collection *all, const rasr_phone_strings *strings, int first, int end, rasr_pronunciation like) {
    for (int i = first; i < end && all->phones <= MAX_TREE_PHONES; i++, all->count++) {
        like.phones = strings->phones + strings->starts[i];
        all->phones += like.length = strings->starts[i + 1] - strings->starts[i];
        if (all->items) all->items[all->count] = like;
    }
}

static collection pronunciations_of(const rasr_grammar *grammar, const rasr_lexicon *lexicon, const float *weights,
                                    const float *shares, rasr_pronunciation *items) {
    const rasr_phone_strings no_phones = {(const uint8_t *)"", (const int32_t[]){0, 0}, 1};
    collection all = {items, 0, 0};
    for (int edge = 0; edge < grammar->edges; edge++) {
        int word = grammar->words[edge], source = grammar->sources[edge];
        rasr_pronunciation like = {.root = source, .label = edge, .weight = weights[edge] + shares[source]};
        if (word < 0)
            collect(&all, &no_phones, 0, 1, like);
        else
            collect(&all, &lexicon->pronunciations, lexicon->ways[word], lexicon->ways[word + 1], like);
    }
    for (int node = 0; node < grammar->nodes; node++) {
        rasr_pronunciation like = {.root = node, .label = grammar->edges + node, .weight = FILLER_WEIGHT};
        collect(&all, &lexicon->fillers, 0, lexicon->fillers.count, like);
    }
    return all;
}

bool rasr_grammar_read(rasr_grammar *grammar, rasr_reader *reader, int number, const rasr_lexicon *lexicon, int lists) {
    rasr_enter(reader, "grammar.%d", number);
    const int edges = rasr_count(reader, "words"), nodes = rasr_count(reader, "finals");
    *grammar = (rasr_grammar){.edges = edges, .nodes = nodes};
    rasr_require(reader, nodes <= MAX_NODES && edges <= MAX_TREE_PHONES, "it", "is too large");
    grammar->sources = rasr_indices(reader, "sources", edges, 0, nodes - 1);
    grammar->targets = rasr_indices(reader, "targets", edges, 0, nodes - 1);
    grammar->words = rasr_indices(reader, "words", edges, -lists, lexicon->words - 1);
    const float *weights = rasr_numbers(reader, "weights", edges, LEAST_WEIGHT, -LEAST_WEIGHT);
    const float *finals = rasr_numbers(reader, "finals", nodes, -INFINITY, -LEAST_WEIGHT);
    read_marks(grammar, reader);
    float *shares = grammar->finals = rasr_allocate(reader, nodes, sizeof *shares);
    grammar->branches = rasr_allocate(reader, nodes, sizeof *grammar->branches);
    if (!shares || !grammar->branches) return false;

    /* The ways on from a node share its probability, so a grammar gains nothing by its size. */
    for (int edge = 0; edge < edges; edge++) grammar->branches[grammar->sources[edge]]++;
    for (int node = 0; node < nodes; node++)
        shares[node] = -logf(fmaxf((float)(grammar->branches[node] + (finals[node] > -INFINITY)), 1));
    collection all = pronunciations_of(grammar, lexicon, weights, shares, NULL);
    rasr_require(reader, all.phones <= MAX_TREE_PHONES, "it", "is too large");
    if (!(all.items = rasr_allocate(reader, all.count, sizeof *all.items))) return false;
    pronunciations_of(grammar, lexicon, weights, shares, all.items);
    rasr_require_memory(reader, rasr_tree_build(&grammar->tree, nodes, all.items, all.count));
    free(all.items);
    for (int node = 0; node < nodes; node++) grammar->finals[node] += finals[node];
    return rasr_sound(reader);
}

void rasr_grammar_free(rasr_grammar *grammar) {
    rasr_tree_free(&grammar->tree);
    free(grammar->finals);
    free(grammar->branches);
    free(grammar->mark_names);
}
