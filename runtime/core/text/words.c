#include "words.h"

#include <string.h>

#include "dictionary.h"
#include "english.h"
#include "letter_to_sound.h"

/* The most letters of what may be initials: if listed and in capitals, if unlisted, and if unlisted in capitals. */
enum { LISTED_INITIALS = 4, PLAIN_INITIALS = 3, CAPITAL_INITIALS = 5 };
/* Every reading of a number comes before any of them said with a word's second pronunciation. */
enum { READING_VARIANT_FACTOR = 4 };

typedef uint32_t spelling[2 * RASR_MAX_LETTERS];

/* The word in the model's own alphabet, as far as it can be. It must have at most RASR_MAX_LETTERS. */
static rasr_letters simplified(const rasr_pronouncer *pronouncer, rasr_letters word, spelling letters) {
    int length = 0;
    for (int place = 0; place < word.length; place++) {
        uint32_t letter = word.letters[place];
        if (!rasr_is_a_to_z(letter) && !rasr_knows_letter(&pronouncer->ngrams, letter)) {
            if (letter == '\'' || rasr_kind_of(&pronouncer->characters, letter) == RASR_MARK) continue;
            const char *plain = rasr_plain_spelling(letter);
            if (plain) {
                while (*plain) letters[length++] = (uint32_t)*plain++;
                continue;
            }
        }
        letters[length++] = letter;
    }
    return (rasr_letters){letters, length};
}

static bool are_equal(rasr_letters one, rasr_letters other) {
    return one.length == other.length &&
           memcmp(one.letters, other.letters, sizeof *one.letters * (size_t)one.length) == 0;
}

static rasr_listing find_exactly(const rasr_pronouncer *pronouncer, rasr_letters word, rasr_choices *out) {
    for (int index = pronouncer->dictionary_count; index-- > 0;) {
        if (rasr_look_up(&pronouncer->dictionaries[index], pronouncer->phone_count, word, out)) {
            return index > 0 ? RASR_IN_LEXICON : RASR_IN_DICTIONARY;
        }
    }
    return RASR_UNLISTED;
}

rasr_listing rasr_find_word(const rasr_pronouncer *pronouncer, rasr_letters word, rasr_choices *out) {
    out->count = 0;
    if (word.length > RASR_MAX_LETTERS) return RASR_UNLISTED;
    rasr_listing listing = find_exactly(pronouncer, word, out);
    if (listing) return listing;
    spelling letters;
    rasr_letters simple = simplified(pronouncer, word, letters);
    return are_equal(simple, word) ? RASR_UNLISTED : find_exactly(pronouncer, simple, out);
}

void rasr_spell(const rasr_pronouncer *pronouncer, rasr_letters word, rasr_choices *out) {
    rasr_be_silent(out);
    for (int place = 0; place < word.length; place++) {
        /* CMUdict has the letter as "a.", and the article as "a". */
        uint32_t name[] = {word.letters[place], '.'};
        rasr_choices sound = {0};
        if (find_exactly(pronouncer, (rasr_letters){name, 2}, &sound)) {
            sound.count = 1;
        } else {
            find_exactly(pronouncer, (rasr_letters){name, 1}, &sound);
        }
        rasr_follow_with(out, &sound);
    }
}

static void offer_spelt(const rasr_pronouncer *pronouncer, rasr_letters word, int cost, rasr_choices *out) {
    rasr_choices spelt;
    rasr_spell(pronouncer, word, &spelt);
    rasr_offer_all(out, &spelt, cost);
}

static bool has_vowel(rasr_letters word) {
    for (int place = 0; place < word.length; place++) {
        if (!rasr_is_a_to_z(word.letters[place]) || strchr("aeiouy", (int)word.letters[place])) return true;
    }
    return false;
}

static void guess(rasr_speaker *speaker, rasr_letters word, rasr_typing typing, rasr_choices *out) {
    const rasr_pronouncer *pronouncer = speaker->pronouncer;
    spelling letters;
    rasr_letters simple = simplified(pronouncer, word, letters);
    out->count = 0;
    bool initials = pronouncer->english && !has_vowel(simple);
    if (initials || (pronouncer->english && simple.length <= (typing ? CAPITAL_INITIALS : PLAIN_INITIALS))) {
        offer_spelt(pronouncer, simple, initials || (typing && simple.length < CAPITAL_INITIALS) ? 0 : 3, out);
    }
    rasr_choices guesses;
    if ((!initials || out->count == 0) && rasr_guess(&pronouncer->ngrams, pronouncer->phone_count, simple, &guesses)) {
        rasr_offer_all(out, &guesses, 0);
    }
    if (out->count == 0) return;
    speaker->guessed = true;
    if (speaker->on_guess) {
        speaker->on_guess(speaker->context, word.letters, word.length, out->ways[0].phones, out->ways[0].length);
    }
}

static bool is_possessive(const rasr_pronouncer *pronouncer, rasr_letters word) {
    return pronouncer->possessives.items.count > 0 && word.length > 2 && word.letters[word.length - 2] == '\'' &&
           word.letters[word.length - 1] == 's' && word.letters[word.length - 3] != '\'';
}

static void make_possessive(const rasr_pronouncer *pronouncer, rasr_choices *choices) {
    rasr_choices stems = *choices;
    choices->count = 0;
    for (rasr_way *way = stems.ways; way < stems.ways + stems.count; way++) {
        uint32_t last = way->length > 0 ? way->phones[way->length - 1] : 0;
        if (rasr_extend_way(way, &pronouncer->possessives, last, pronouncer->phone_count)) rasr_offer(choices, way);
    }
}

/* As rasr_say_word, but for what only English adds. */
static rasr_listing find_or_inflect(rasr_speaker *speaker, rasr_letters word, rasr_choices *out) {
    rasr_listing listing = rasr_find_word(speaker->pronouncer, word, out);
    if (listing == RASR_IN_LEXICON || !is_possessive(speaker->pronouncer, word)) return listing;
    rasr_choices stem;
    rasr_listing stem_listing =
        rasr_find_word(speaker->pronouncer, (rasr_letters){word.letters, word.length - 2}, &stem);
    if (stem_listing <= listing) return listing;
    make_possessive(speaker->pronouncer, &stem);
    *out = stem;
    return stem_listing;
}

void rasr_say_word(rasr_speaker *speaker, rasr_letters word, rasr_typing typing, rasr_choices *out) {
    const rasr_pronouncer *pronouncer = speaker->pronouncer;
    rasr_listing listing = find_or_inflect(speaker, word, out);
    if (listing == RASR_IN_LEXICON || word.length > RASR_MAX_LETTERS) return;
    const char *in_full = pronouncer->english ? rasr_read_abbreviation(word) : NULL;
    if (in_full) rasr_offer_readings(speaker, in_full, listing ? 1 : 0, out);
    if (listing || in_full) {
        bool initials = typing == RASR_CAPITALS_STAND_OUT && word.length <= LISTED_INITIALS;
        if (pronouncer->english && (initials || !listing)) offer_spelt(pronouncer, word, 3, out);
    } else if (is_possessive(pronouncer, word)) {
        guess(speaker, (rasr_letters){word.letters, word.length - 2}, typing, out);
        make_possessive(pronouncer, out);
    } else {
        guess(speaker, word, typing, out);
    }
}

/* Says the words up to the next | or the end. */
static void say_reading(rasr_speaker *speaker, const char *next, rasr_choices *out) {
    rasr_be_silent(out);
    while (*next && *next != '|' && out->count > 0) {
        uint32_t letters[RASR_MAX_LETTERS];
        rasr_letters word = {letters, 0};
        while (*next && !strchr(" |", *next) && word.length < RASR_MAX_LETTERS)
            letters[word.length++] = (uint32_t)*next++;
        if (*next == ' ') next++;
        rasr_choices sound;
        if (!find_or_inflect(speaker, word, &sound)) guess(speaker, word, RASR_PLAIN, &sound);
        for (int index = 0; index < sound.count; index++) sound.ways[index].cost *= READING_VARIANT_FACTOR;
        rasr_follow_with(out, &sound);
    }
}

void rasr_offer_readings(rasr_speaker *speaker, const char *readings, int added_cost, rasr_choices *out) {
    for (const char *reading = readings;; reading++) {
        rasr_choices sound;
        say_reading(speaker, reading, &sound);
        int count = out->count;
        rasr_offer_all(out, &sound, added_cost);
        if (out->count > count || count == RASR_MAX_WAYS) added_cost++;
        reading = strchr(reading, '|');
        if (!reading) return;
    }
}
