#include "recognizer.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const rasr_beam BEAM = {26, 200, 0.01f}, WIDE_BEAM = {200, 1500, 0};

/* Half a word is seldom sure, so a partial result is held back only if it is hardly speech at all. */
#define PARTIAL_THRESHOLD 0.1
#define STRAYING (-8.0f) /* the lead of a path that is no longer the speech's */

static void start_search(rasr_recognizer *recognizer, rasr_beam beam) {
    const rasr_model *model = recognizer->model;
    const int first = recognizer->first_step == RASR_NONE ? 0 : recognizer->first_step;
    const rasr_task task = {&model->grammars[recognizer->grammar], recognizer->trees, beam, model->pause_cost, first};
    rasr_decoder_start(&recognizer->decoder, task, recognizer->scorer.yardstick.loop[first]);
}

static void catch_up(rasr_recognizer *recognizer) {
    if (recognizer->first_step != RASR_NONE) rasr_scorer_catch_up(&recognizer->scorer);
    while (recognizer->first_step != RASR_NONE && recognizer->decoder.step < recognizer->scorer.steps)
        rasr_scorer_advance(&recognizer->scorer, &recognizer->decoder);
}

void rasr_recognizer_search_from(rasr_recognizer *recognizer, int step) {
    recognizer->first_step = step;
    start_search(recognizer, BEAM);
}

rasr_progress rasr_recognizer_progress(const rasr_recognizer *recognizer, int *last_step) {
    const rasr_decoder *decoder = &recognizer->decoder;
    const rasr_yardstick *yardstick = &recognizer->scorer.yardstick;
    const rasr_token *best = decoder->tokens;
    const float excused =
        rasr_excused(yardstick, decoder->task.first_step, decoder->step, recognizer->model->noise_allowance);
    const bool strays = best->score - best->credit + excused - yardstick->loop[decoder->step] < STRAYING;
    *last_step = best->span.end;
    return strays ? RASR_NOTHING : rasr_decoder_progress(decoder);
}

static void use_list(rasr_recognizer *recognizer, int number, rasr_list *list) {
    rasr_list *replaced = recognizer->lists[number];
    recognizer->lists[number] = rasr_list_hold(list);
    recognizer->trees[number] = &list->tree;
    rasr_list_free(replaced);
}

static int number_of(const char *const *names, int count, const char *name) {
    while (count-- && strcmp(names[count], name)) continue;
    return count;
}

rasr_status rasr_recognizer_new(rasr_model *model, int sample_rate, rasr_recognizer **made) {
    if (sample_rate < RASR_LOWEST_RATE || sample_rate > RASR_HIGHEST_RATE) return RASR_OUT_OF_RANGE;
    if (!model->grammar_count) return RASR_UNSUPPORTED;
    rasr_recognizer *recognizer = calloc(1, sizeof *recognizer);
    if (!recognizer) return RASR_NO_MEMORY;
    if (!rasr_scorer_init(&recognizer->scorer, model, sample_rate) ||
        !rasr_scratch_grow(&recognizer->outcome.scratch)) {
        rasr_recognizer_free(recognizer);
        return RASR_NO_MEMORY;
    }
    recognizer->model = rasr_model_hold(model);
    for (int i = 0; i < model->list_count; i++) use_list(recognizer, i, model->lists[i]);
    recognizer->search = (rasr_search){
        &recognizer->scorer, &recognizer->decoder, recognizer->lists, rasr_model_threshold(model), 0, 0, false};
    start_search(recognizer, BEAM);
    *made = recognizer;
    return RASR_OK;
}

void rasr_recognizer_free(rasr_recognizer *recognizer) {
    if (!recognizer) return;
    for (int i = 0; i < RASR_MAX_LISTS; i++) rasr_list_free(recognizer->lists[i]);
    rasr_scratch_free(&recognizer->outcome.scratch);
    rasr_scorer_free(&recognizer->scorer);
    rasr_model_free(recognizer->model);
    free(recognizer);
}

void rasr_recognizer_reset(rasr_recognizer *recognizer) {
    rasr_scorer_reset(&recognizer->scorer);
    rasr_recognizer_search_from(recognizer, 0);
}

rasr_status rasr_recognizer_set_grammar(rasr_recognizer *recognizer, const char *name) {
    const int number = number_of(recognizer->model->grammar_names, recognizer->model->grammar_count, name);
    if (number < 0) return RASR_NO_SUCH_NAME;
    if (number == recognizer->grammar) return RASR_OK;
    recognizer->grammar = number;
    start_search(recognizer, BEAM);
    return RASR_OK;
}

rasr_status rasr_recognizer_set_list(rasr_recognizer *recognizer, const char *name, rasr_list *list) {
    const int number = number_of(recognizer->model->list_names, recognizer->model->list_count, name);
    if (number < 0) return RASR_NO_SUCH_NAME;
    if (list->model != recognizer->model) return RASR_OUT_OF_RANGE;
    use_list(recognizer, number, list);
    start_search(recognizer, BEAM);
    return RASR_OK;
}

rasr_status rasr_recognizer_set_alternatives(rasr_recognizer *recognizer, int count) {
    if (count < 0 || count > RASR_MAX_ALTERNATIVES) return RASR_OUT_OF_RANGE;
    recognizer->search.alternatives = count;
    return RASR_OK;
}

rasr_status rasr_recognizer_set_threshold(rasr_recognizer *recognizer, double threshold) {
    if (!(0 <= threshold && threshold <= 1)) return RASR_OUT_OF_RANGE;
    recognizer->search.threshold = threshold;
    return RASR_OK;
}

rasr_status rasr_recognizer_set_speed(rasr_recognizer *recognizer, double kmh) {
    (void)recognizer;
    return kmh < 0 || isinf(kmh) ? RASR_OUT_OF_RANGE : RASR_OK;
}

void rasr_recognizer_on_stage(rasr_recognizer *recognizer, rasr_on_stage *on_stage, void *context) {
    recognizer->scorer.on_stage = on_stage;
    recognizer->scorer.stage_context = context;
}

rasr_status rasr_recognizer_accept(rasr_recognizer *recognizer, const void *pcm, size_t count, bool floats) {
    if (!rasr_scorer_accept(&recognizer->scorer, pcm, count, floats)) {
        rasr_recognizer_reset(recognizer);
        return RASR_TOO_LONG;
    }
    catch_up(recognizer);
    return RASR_OK;
}

rasr_status rasr_recognizer_accept_int16(rasr_recognizer *recognizer, const int16_t *samples, size_t count) {
    return rasr_recognizer_accept(recognizer, samples, count, false);
}

rasr_status rasr_recognizer_accept_float(rasr_recognizer *recognizer, const float *samples, size_t count) {
    return rasr_recognizer_accept(recognizer, samples, count, true);
}

rasr_status rasr_recognizer_partial(rasr_recognizer *recognizer, const rasr_result **result) {
    catch_up(recognizer);
    const rasr_path path = rasr_decoder_so_far(&recognizer->decoder);
    rasr_search search = recognizer->search;
    search.threshold = fmin(search.threshold, PARTIAL_THRESHOLD);
    if (!rasr_make_result(&recognizer->outcome, &search, &path, path.last.edge != RASR_NONE)) return RASR_NO_MEMORY;
    recognizer->outcome.result.meaning = (rasr_meaning){0};
    recognizer->outcome.result.alternative_count = 0;
    *result = &recognizer->outcome.result;
    return RASR_OK;
}

rasr_status rasr_recognizer_conclude(rasr_recognizer *recognizer, const rasr_result **result) {
    rasr_path paths[RASR_MAX_PATHS];
    catch_up(recognizer);
    int count = rasr_decoder_sentences(&recognizer->decoder, paths, RASR_MAX_PATHS);
    if (!count && recognizer->search.threshold == 0) {
        start_search(recognizer, WIDE_BEAM);
        catch_up(recognizer);
        count = rasr_decoder_sentences(&recognizer->decoder, paths, RASR_MAX_PATHS);
    }
    if (!rasr_make_result(&recognizer->outcome, &recognizer->search, paths, count)) return RASR_NO_MEMORY;
    *result = &recognizer->outcome.result;
    return RASR_OK;
}

rasr_status rasr_recognizer_finish(rasr_recognizer *recognizer, const rasr_result **result) {
    rasr_scorer_flush(&recognizer->scorer);
    const rasr_status status = rasr_recognizer_conclude(recognizer, result);
    rasr_recognizer_reset(recognizer);
    return status;
}
