#include "recognizer.h"

#include <math.h>
#include <stdlib.h>

static const rasr_beam BEAM = {30, 300}, WIDE_BEAM = {200, 1500};

#define NO_SPEECH_LEAD (-4.0f) /* of the blank alone over the phone loop */

enum { MAX_PATHS = 2 * RASR_MAX_HYPOTHESES };

static void start_search(rasr_recognizer *recognizer, rasr_beam beam) {
    const rasr_grammar *grammar = &recognizer->scorer.model->grammars[recognizer->grammar];
    rasr_decoder_start(&recognizer->decoder, grammar, recognizer->lists, beam);
    recognizer->hypothesis_count = 0;
}

static void catch_up(rasr_recognizer *recognizer) {
    const rasr_scorer *scorer = &recognizer->scorer;
    rasr_decoder *decoder = &recognizer->decoder;
    const int units = scorer->model->units;
    while (decoder->step < scorer->steps) rasr_decoder_advance(decoder, scorer->scores + decoder->step * units, units);
}

rasr_recognizer *rasr_recognizer_new(const rasr_model *model, int sample_rate) {
    rasr_recognizer *recognizer = calloc(1, sizeof *recognizer);
    if (!recognizer || !rasr_scorer_init(&recognizer->scorer, model, sample_rate)) {
        rasr_recognizer_free(recognizer);
        return NULL;
    }
    for (int i = 0; i < model->list_count; i++) recognizer->lists[i] = &model->lists[i];
    start_search(recognizer, BEAM);
    return recognizer;
}

void rasr_recognizer_free(rasr_recognizer *recognizer) {
    if (recognizer) rasr_scorer_free(&recognizer->scorer);
    free(recognizer);
}

void rasr_recognizer_reset(rasr_recognizer *recognizer) {
    rasr_scorer_reset(&recognizer->scorer);
    start_search(recognizer, BEAM);
}

void rasr_recognizer_set_grammar(rasr_recognizer *recognizer, int grammar) {
    if (grammar == recognizer->grammar) return;
    recognizer->grammar = grammar;
    start_search(recognizer, BEAM);
}

void rasr_recognizer_set_list(rasr_recognizer *recognizer, int number, const rasr_tree *list) {
    recognizer->lists[number] = list;
    start_search(recognizer, BEAM);
}

bool rasr_recognizer_accept(rasr_recognizer *recognizer, const void *pcm, size_t count, bool floats) {
    recognizer->hypothesis_count = 0;
    if (!rasr_scorer_accept(&recognizer->scorer, pcm, count, floats)) return false;
    catch_up(recognizer);
    return true;
}

static uint64_t meaning_of(rasr_recognizer *recognizer, const rasr_path *path) {
    const rasr_decoder *decoder = &recognizer->decoder;
    rasr_meaning meaning = {0};
    for (int i = 0, count = rasr_decoder_words(decoder, path, recognizer->links); i < count; i++) {
        const rasr_link *word = &recognizer->links[i];
        const rasr_end *entries;
        int entry = rasr_decoder_entries(decoder, word, &entries) ? entries->label : RASR_NONE;
        rasr_meaning_add(&meaning, decoder->grammar, word->edge, entry);
    }
    rasr_meaning_end(&meaning, decoder->grammar, path->node);
    return meaning.digest;
}

/* Paths that mean the same are no rivals. The hypotheses stay in order. */
static void add_path(rasr_recognizer *recognizer, const rasr_path *path) {
    rasr_hypothesis *hypotheses = recognizer->hypotheses, added = {*path, path->score, 0, meaning_of(recognizer, path)};
    int place = 0;
    while (place < recognizer->hypothesis_count && hypotheses[place].meaning != added.meaning) place++;
    if (place == RASR_MAX_HYPOTHESES) return;
    if (place == recognizer->hypothesis_count) {
        recognizer->hypothesis_count++;
    } else {
        added = hypotheses[place];
        added.score = rasr_log_add(added.score, path->score);
    }
    for (; place && hypotheses[place - 1].score < added.score; place--) hypotheses[place] = hypotheses[place - 1];
    hypotheses[place] = added;
}

/* A hypothesis's confidence is the probability that a command was said, times its share among the commands. */
static void judge(rasr_recognizer *recognizer) {
    const rasr_scorer *scorer = &recognizer->scorer;
    const bool silent = scorer->silence - scorer->loop[scorer->steps] > NO_SPEECH_LEAD;
    recognizer->doubt = silent ? RASR_NO_SPEECH : RASR_NOT_A_COMMAND;
    recognizer->snr_db = rasr_scorer_snr(scorer, 0, scorer->steps);
    if (!recognizer->hypothesis_count) return;

    rasr_hypothesis *best = recognizer->hypotheses, *end = best + recognizer->hypothesis_count;
    const rasr_link *words = recognizer->links;
    int count = rasr_decoder_words(&recognizer->decoder, &best->path, recognizer->links);
    recognizer->evidence = rasr_measure_path(words, count, best->path.score, scorer->loop, scorer->steps);
    float command = rasr_command_confidence(scorer->model->calibration, &recognizer->evidence), total = 0;
    for (rasr_hypothesis *each = best; each < end; each++) total += expf(each->score - best->score);
    for (rasr_hypothesis *each = best; each < end; each++)
        each->confidence = command * expf(each->score - best->score) / total;
    if (!silent && 1 / total < command) recognizer->doubt = RASR_UNSURE;
    recognizer->snr_db = rasr_scorer_snr(scorer, words[0].span.start, words[count - 1].span.end);
}

void rasr_recognizer_peek(rasr_recognizer *recognizer) {
    catch_up(recognizer);
    rasr_path path = rasr_decoder_so_far(&recognizer->decoder);
    recognizer->hypotheses[0] = (rasr_hypothesis){.path = path, .score = path.score};
    recognizer->hypothesis_count = path.last.edge != RASR_NONE;
    judge(recognizer);
}

void rasr_recognizer_finish(rasr_recognizer *recognizer, bool insist) {
    rasr_path paths[MAX_PATHS];
    rasr_scorer_flush(&recognizer->scorer);
    catch_up(recognizer);
    int count = rasr_decoder_sentences(&recognizer->decoder, paths, MAX_PATHS);
    if (!count && insist) {
        start_search(recognizer, WIDE_BEAM);
        catch_up(recognizer);
        count = rasr_decoder_sentences(&recognizer->decoder, paths, MAX_PATHS);
    }
    recognizer->hypothesis_count = 0;
    for (int i = 0; i < count; i++) add_path(recognizer, &paths[i]);
    judge(recognizer);
}

int rasr_recognizer_words(rasr_recognizer *recognizer, int hypothesis) {
    const rasr_scorer *scorer = &recognizer->scorer;
    const rasr_decoder *decoder = &recognizer->decoder;
    int count = rasr_decoder_words(decoder, &recognizer->hypotheses[hypothesis].path, recognizer->links);
    for (int i = 0; i < count; i++) {
        const rasr_link *link = &recognizer->links[i];
        rasr_word *word = &recognizer->words[i];
        word->edge = link->edge;
        word->word = decoder->grammar->words[link->edge];
        word->entry_count = rasr_decoder_entries(decoder, link, &word->entries);
        word->start = rasr_scorer_seconds(scorer, link->span.start);
        word->end = rasr_scorer_seconds(scorer, link->span.end);
        word->confidence = rasr_word_confidence(scorer->model->calibration, &recognizer->evidence, link, scorer->loop);
    }
    return count;
}
