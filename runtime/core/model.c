#include "model.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LEAST_PROBABILITY 1e-12f
#define LARGEST_SETTING 100.0f

static void read_search(rasr_model *model, rasr_reader *reader) {
    rasr_enter(reader, "search", 0);
    const int units = model->units = (int)sqrt(rasr_count(reader, "bigram")), outputs = model->network.output.outputs;
    rasr_require(reader, 1 < units && units <= outputs && outputs <= RASR_MAX_UNITS, "bigram", "has the wrong shape");
    model->bigram = rasr_numbers(reader, "bigram", units * units, LEAST_PROBABILITY, 1);
    const float *blank_cost = rasr_numbers(reader, "blank_cost", 1, -5, 5);
    const float *pause_cost = rasr_numbers(reader, "pause_cost", 1, 0, 20);
    const float *noise_allowance = rasr_numbers(reader, "noise_allowance", 1, 0, 5);
    const float *threshold = rasr_numbers(reader, "threshold", 1, 0, 1);
    const float *calibration =
        rasr_numbers(reader, "calibration", 3 * RASR_MEASURES, -LARGEST_SETTING, LARGEST_SETTING);
    if (!calibration) return;
    model->blank_cost = *blank_cost;
    model->pause_cost = *pause_cost;
    model->noise_allowance = *noise_allowance;
    model->threshold = *threshold;
    memcpy(model->calibration, calibration, sizeof model->calibration);
}

static void read_lists(rasr_model *model, rasr_reader *reader) {
    rasr_enter(reader, "lists", 0);
    const int count = rasr_count_texts(reader, "names");
    if (!count || !rasr_require(reader, count <= RASR_MAX_LISTS, "names", "has too many")) return;
    model->list_names = rasr_read_texts(reader, "names", count);
    rasr_enter(reader, "pronouncer", 0);
    const int size = rasr_count(reader, "data");
    const uint8_t *data = rasr_items(reader, "data", RASR_U8, size);
    rasr_require(reader, data && rasr_pronouncer_open(&model->pronouncer, data, size, model->units - 1), "data",
                 "makes no sense");
    while (rasr_sound(reader) && model->list_count < count) {
        rasr_enter(reader, "list.%d", model->list_count);
        const int entry_count = rasr_count_texts(reader, "entries");
        rasr_require(reader, entry_count <= RASR_MAX_ENTRIES, "entries", "has too many");
        const char **entries = rasr_read_texts(reader, "entries", entry_count);
        rasr_list *list = entries ? rasr_list_build(&model->pronouncer, entries, (size_t)entry_count) : NULL;
        rasr_require_memory(reader, (model->lists[model->list_count++] = list));
        free(entries);
    }
}

static void read_grammars(rasr_model *model, rasr_reader *reader) {
    rasr_lexicon lexicon;
    rasr_lexicon_read(&lexicon, reader, model->units);
    model->words = rasr_read_texts(reader, "words", lexicon.words);
    rasr_enter(reader, "grammars", 0);
    const int count = rasr_count_texts(reader, "names");
    rasr_require(reader, count <= RASR_MAX_GRAMMARS, "names", "has too many");
    model->grammar_names = rasr_read_texts(reader, "names", count);
    rasr_enter(reader, "wake", 0);
    const bool has_wake = rasr_count(reader, "leads");
    for (; rasr_sound(reader) && model->grammar_count < count; model->grammar_count++) {
        if (has_wake && model->grammar_count == count - 1) lexicon.fillers.count = 0; /* any speech may be around one */
        rasr_grammar_read(&model->grammars[model->grammar_count], reader, model->grammar_count, &lexicon,
                          model->list_count);
    }
}

static void read_wake(rasr_model *model, rasr_reader *reader) {
    rasr_enter(reader, "wake", 0);
    if (!rasr_count(reader, "leads") || !rasr_require(reader, model->grammar_count, "leads", "has no grammar")) return;
    const rasr_grammar *wake = model->wake = &model->grammars[model->grammar_count - 1];
    model->wake_leads = rasr_numbers(reader, "leads", wake->edges, -LARGEST_SETTING, LARGEST_SETTING);
    for (int edge = 0; rasr_sound(reader) && edge < wake->edges; edge++)
        rasr_require(reader, wake->words[edge] >= 0, "its grammar", "has a list");
}

rasr_model *rasr_model_new(rasr_reader *reader, const rasr_kernels *kernels) {
    rasr_enter(reader, "model", 0);
    rasr_model *model = rasr_allocate(reader, 1, sizeof *model);
    if (!model) return NULL;
    atomic_init(&model->holders, 1);
    model->kernels = kernels;
    rasr_network_read(&model->network, reader);
    read_search(model, reader);
    read_lists(model, reader);
    read_grammars(model, reader);
    read_wake(model, reader);
    if (rasr_sound(reader)) return model;
    rasr_model_free(model);
    return NULL;
}

rasr_model *rasr_model_hold(rasr_model *model) {
    atomic_fetch_add(&model->holders, 1);
    return model;
}

void rasr_model_free(rasr_model *model) {
    if (!model || atomic_fetch_sub(&model->holders, 1) > 1) return;
    for (int i = 0; i < model->grammar_count; i++) rasr_grammar_free(&model->grammars[i]);
    for (int i = 0; i < model->list_count; i++) rasr_list_free(model->lists[i]);
    free(model->words);
    free(model->grammar_names);
    free(model->list_names);
    free(model->file);
    free(model);
}

const char *rasr_model_grammar(const rasr_model *model, size_t number) {
    return number < (size_t)model->grammar_count ? model->grammar_names[number] : NULL;
}

const char *rasr_model_list(const rasr_model *model, size_t number) {
    return number < (size_t)model->list_count ? model->list_names[number] : NULL;
}

double rasr_model_threshold(const rasr_model *model) { return round(model->threshold * 1e6) / 1e6; }
