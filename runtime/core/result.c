#include "result.h"

#include <math.h>
#include <string.h>

#include "log_add.h"

#define TALK_ODDS 20.0f /* against a command, after talk */
#define FEW_SENTENCES 10.0f

enum { MAX_HOMOPHONES = 100 };

/* A path's words, and the texts that each may have: several for a list's entries that sound the same. */
typedef struct {
    const char **texts;
    int count;
} spellings;

typedef struct {
    const rasr_path *path; /* the best of those with its meaning */
    float score;           /* the sum of them all */
    rasr_link *links;
    spellings *words;
    int word_count;
    double readings; /* the product of its words' spellings */
    rasr_alternative first;
} hypothesis;

static double rounded(double value, double scale) { return round(value * scale) / scale + 0.0; }

static spellings spellings_of(const rasr_search *search, const rasr_link *link, rasr_scratch *scratch) {
    const int word = search->decoder->task.grammar->words[link->edge];
    const rasr_end *ends;
    if (word >= 0) return (spellings){&search->scorer->model->words[word], 1};
    const int entries = rasr_decoder_entries(search->decoder, link, &ends);
    spellings found = {rasr_take(scratch, entries < MAX_HOMOPHONES ? entries : MAX_HOMOPHONES, sizeof(char *)), 0};
    for (int i = 0; found.texts && i < entries && found.count < MAX_HOMOPHONES; i++) {
        const char *text = search->lists[-1 - word]->entries[ends[i].label];
        int place = 0;
        while (place < found.count && strcmp(found.texts[place], text)) place++;
        if (place == found.count) found.texts[found.count++] = text;
    }
    return found;
}

static const char *sentence_of(const char *const *words, int count, rasr_scratch *scratch) {
    size_t size = 0;
    for (int i = 0; i < count && size <= scratch->size; i++) size += strlen(words[i]) + 1;
    char *text = rasr_take(scratch, size, 1), *end = text;
    if (!text) return "";
    for (int i = 0; i < count; i++) {
        memcpy(end, words[i], strlen(words[i]));
        end += strlen(words[i]);
        *end++ = i + 1 < count ? ' ' : 0;
    }
    return text;
}

static rasr_meaning meaning_of(const rasr_grammar *grammar, const hypothesis *said, const char *const *words,
                               rasr_scratch *scratch) {
    /* The marks are taken one by one, and so lie side by side. */
    rasr_mark *marks = rasr_take(scratch, 0, sizeof *marks);
    size_t count = 0;
    for (int i = 0; grammar->mark_names && i <= said->word_count; i++) {
        const bool ends = i == said->word_count;
        const int run = ends ? grammar->final_runs[said->path->node] : grammar->edge_runs[said->links[i].edge];
        if (run < 0) continue;
        for (int at = grammar->run_starts[run]; at < grammar->run_starts[run + 1]; at++) {
            if (!rasr_take(scratch, 1, sizeof *marks)) return (rasr_meaning){0};
            marks[count++] = (rasr_mark){grammar->mark_names[grammar->marks[at]], ends ? "" : words[i]};
        }
    }
    return rasr_interpret(marks, count, scratch);
}

/* One way to spell a hypothesis. The last word's spelling changes fastest. */
static rasr_alternative reading_of(const rasr_search *search, const hypothesis *said, int number,
                                   rasr_scratch *scratch) {
    const char **words = rasr_take(scratch, said->word_count, sizeof *words);
    if (!words) return (rasr_alternative){.text = ""};
    for (int i = said->word_count - 1; i >= 0; number /= said->words[i--].count)
        words[i] = said->words[i].texts[number % said->words[i].count];
    return (rasr_alternative){sentence_of(words, said->word_count, scratch), 0,
                              meaning_of(search->decoder->task.grammar, said, words, scratch)};
}

static hypothesis hypothesis_of(const rasr_search *search, const rasr_path *path, rasr_scratch *scratch) {
    hypothesis said = {.path = path, .score = path->score, .readings = 1};
    said.word_count = rasr_decoder_words(search->decoder, path, NULL);
    said.links = rasr_take(scratch, said.word_count, sizeof *said.links);
    said.words = rasr_take(scratch, said.word_count, sizeof *said.words);
    if (scratch->full) return said;
    rasr_decoder_words(search->decoder, path, said.links);
    for (int i = 0; i < said.word_count; i++) {
        said.words[i] = spellings_of(search, &said.links[i], scratch);
        said.readings *= said.words[i].count;
    }
    said.first = reading_of(search, &said, 0, scratch);
    return said;
}

/* Whom to call matters even if nobody tagged it. */
static bool same_entries(const hypothesis *a, const hypothesis *b) {
    for (int i = 0, j = 0;; i++, j++) {
        while (i < a->word_count && a->links[i].leaf == RASR_NONE) i++;
        while (j < b->word_count && b->links[j].leaf == RASR_NONE) j++;
        if (i == a->word_count || j == b->word_count) return i == a->word_count && j == b->word_count;
        if (strcmp(a->words[i].texts[0], b->words[j].texts[0])) return false;
    }
}

static bool mean_the_same(const hypothesis *a, const hypothesis *b) {
    if (!a->first.meaning.value_count && !b->first.meaning.value_count) return !strcmp(a->first.text, b->first.text);
    return rasr_same_meaning(&a->first.meaning, &b->first.meaning) && same_entries(a, b);
}

/* Paths that mean the same are no competitors, so they are summed. The hypotheses come out best first. */
static int merge(const rasr_search *search, const rasr_path *paths, int count, hypothesis *all, rasr_scratch *scratch) {
    int distinct = 0;
    for (int i = 0; i < count && (distinct < search->alternatives || paths[i].score > paths->score - RASR_NEGLIGIBLE);
         i++) {
        const size_t used = scratch->used;
        hypothesis said = hypothesis_of(search, &paths[i], scratch);
        if (scratch->full) return 0;
        int place = 0;
        while (place < distinct && !mean_the_same(&all[place], &said)) place++;
        if (place == distinct) {
            distinct++;
        } else {
            said = all[place];
            said.score = rasr_log_add(said.score, paths[i].score);
            scratch->used = used;
        }
        for (; place && all[place - 1].score < said.score; place--) all[place] = all[place - 1];
        all[place] = said;
    }
    return distinct;
}

/* A sentence gets all the more of the grammar's probability if it has few competitors, but other speech is no rarer
 * for that. This is what it has gained so, beside one of FEW_SENTENCES. */
static float gain_by_fewness(const rasr_decoder *decoder, const hypothesis *said) {
    const rasr_grammar *grammar = decoder->task.grammar;
    float gain = logf(FEW_SENTENCES);
    for (const rasr_link *word = said->links; word < said->links + said->word_count; word++) {
        const rasr_end *entries;
        gain -= logf((float)grammar->branches[grammar->sources[word->edge]]);
        if (rasr_decoder_entries(decoder, word, &entries)) gain += entries->weight;
    }
    return fmaxf(gain, 0);
}

/* A hypothesis's confidence is the probability that a command was said, times its share among the commands. */
static void set_confidence(rasr_outcome *outcome, const rasr_search *search, hypothesis *all, int count) {
    const rasr_scorer *scorer = search->scorer;
    const int first = search->decoder->task.first_step;
    outcome->evidence = rasr_measure_path(all->links, all->word_count, all->path->score - all->path->credit, first,
                                          scorer->steps, &scorer->yardstick, scorer->model->noise_allowance);
    outcome->evidence.measures[RASR_LEAD] -= gain_by_fewness(search->decoder, all);
    float command = rasr_command_confidence(scorer->model->calibration, &outcome->evidence), total = 0;
    if (search->after_talk) command /= command + (1 - command) * TALK_ODDS;
    for (int i = 0; i < count; i++) total += expf(all[i].score - all->score);
    for (int i = 0; i < count; i++) all[i].first.confidence = command * expf(all[i].score - all->score) / total;
    outcome->result.confidence = rounded(all->first.confidence, 1000);
    if (outcome->result.rejection != RASR_NO_SPEECH && 1 / total < command) outcome->result.rejection = RASR_UNSURE;
}

static double time_at(const rasr_search *search, int step) {
    return rounded(search->origin + rasr_scorer_seconds(search->scorer, step), 1000);
}

rasr_word rasr_timed_word(const rasr_search *search, const char *text, int start, int end, float confidence) {
    return (rasr_word){text, time_at(search, start), time_at(search, end), rounded(confidence, 1000)};
}

rasr_result rasr_result_of_word(const rasr_search *search, const rasr_word *word, int start, int end) {
    rasr_result result = {.text = word->text, .words = word, .word_count = 1, .confidence = word->confidence};
    result.start = word->start;
    result.end = word->end;
    result.snr_db = rounded(rasr_scorer_snr(search->scorer, start, end), 10);
    return result;
}

static void accept_words(rasr_outcome *outcome, const rasr_search *search, const hypothesis *best) {
    const rasr_scorer *scorer = search->scorer;
    rasr_word *words = rasr_take(&outcome->scratch, best->word_count, sizeof *words);
    for (int i = 0; words && i < best->word_count; i++) {
        const rasr_link *link = &best->links[i];
        float confidence =
            rasr_word_confidence(scorer->model->calibration, &outcome->evidence, link, scorer->yardstick.loop);
        words[i] = rasr_timed_word(search, best->words[i].texts[0], link->span.start, link->span.end, confidence);
    }
    rasr_result *result = &outcome->result;
    result->rejection = RASR_ACCEPTED;
    result->text = best->first.text;
    result->meaning = best->first.meaning;
    result->words = words;
    result->word_count = (size_t)best->word_count;
}

/* The readings of a hypothesis share its confidence. */
static void list_alternatives(rasr_outcome *outcome, const rasr_search *search, const hypothesis *all, int count) {
    int wanted = search->alternatives, listed = 0;
    if (outcome->result.rejection == RASR_ACCEPTED && all->readings > 1)
        wanted = (int)fmax(wanted, fmin(all->readings, MAX_HOMOPHONES));
    rasr_alternative *alternatives = rasr_take(&outcome->scratch, wanted, sizeof *alternatives);
    for (const hypothesis *said = all; alternatives && said < all + count; said++) {
        for (int number = 0; number < said->readings && listed < wanted; number++, listed++) {
            alternatives[listed] = number ? reading_of(search, said, number, &outcome->scratch) : said->first;
            alternatives[listed].confidence = rounded(said->first.confidence / said->readings, 1000);
        }
    }
    outcome->result.alternatives = alternatives;
    outcome->result.alternative_count = (size_t)listed;
}

static void attempt(rasr_outcome *outcome, const rasr_search *search, const rasr_path *paths, int count) {
    const rasr_scorer *scorer = search->scorer;
    const int first = search->decoder->task.first_step;
    const bool silent = rasr_scorer_is_silent(scorer, first);
    rasr_result *result = &outcome->result;
    *result = (rasr_result){.rejection = silent ? RASR_NO_SPEECH : RASR_NOT_A_COMMAND, .text = ""};
    hypothesis all[RASR_MAX_PATHS];
    count = merge(search, paths, count, all, &outcome->scratch);
    const int start = count ? all->links->span.start : first;
    const int end = count ? all->links[all->word_count - 1].span.end : scorer->steps;
    result->start = time_at(search, start);
    result->end = time_at(search, end);
    result->snr_db = rounded(rasr_scorer_snr(scorer, start, end), 10);
    if (!count) return;
    set_confidence(outcome, search, all, count);
    if (result->confidence >= search->threshold) accept_words(outcome, search, all);
    list_alternatives(outcome, search, all, count);
}

bool rasr_make_result(rasr_outcome *outcome, const rasr_search *search, const rasr_path *paths, int count) {
    outcome->scratch.used = 0;
    outcome->scratch.full = false;
    do attempt(outcome, search, paths, count);
    while (outcome->scratch.full && rasr_scratch_grow(&outcome->scratch));
    return !outcome->scratch.full;
}
