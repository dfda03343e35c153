/* Cuts a text into words, numbers and signs, and joins their sounds. */
#include <string.h>

#include "english.h"
#include "words.h"

enum { MAX_JOINED_TOKENS = 12 }; /* in a dictionary's word, such as "u.s.a." or "jack-in-the-box" */

typedef enum { WORD, NUMBER, SIGN } token_kind;

typedef struct {
    token_kind kind;
    int start, end;
} token;

typedef struct {
    rasr_speaker speaker;
    rasr_text text;
    bool has_small_letters;
} phrase;

static rasr_letters stretch(const phrase *said, int start, int end) {
    return (rasr_letters){said->text.characters + start, end - start};
}

static rasr_character_kind kind_at(const phrase *said, int place) {
    return rasr_kind_of(&said->speaker.pronouncer->characters, said->text.characters[place]);
}

static token token_at(const phrase *said, int start) {
    const uint32_t *characters = said->text.characters;
    int end = start;
    if (kind_at(said, start) == RASR_LETTER) {
        while (kind_at(said, end) != RASR_SYMBOL ||
               (characters[end] == '\'' && kind_at(said, end + 1) == RASR_LETTER)) {
            end++;
        }
        return (token){WORD, start, end};
    }
    if (!said->speaker.pronouncer->english) {
        while (rasr_is_digit(characters[end])) end++;
    } else if (characters[start] != '.' || start == 0 || kind_at(said, start - 1) != RASR_LETTER) { /* not "No.5" */
        end += rasr_read_number(characters + start, NULL);
    }
    return end > start ? (token){NUMBER, start, end} : (token){SIGN, start, start + 1};
}

/* Finds the longest run of two or more tokens from `first` on that is listed as one word. Gives its end, or 0. */
static int find_joined(const phrase *said, token first, rasr_choices *out) {
    const rasr_pronouncer *pronouncer = said->speaker.pronouncer;
    const uint32_t *characters = said->text.characters;
    int ends[MAX_JOINED_TOKENS] = {first.end}, count = 1;
    for (; count < MAX_JOINED_TOKENS && characters[ends[count - 1]] > ' '; count++) {
        ends[count] = token_at(said, ends[count - 1]).end;
    }
    /* An opening quotation mark is not the apostrophe of 'em. */
    if (characters[first.start] == '\'' && count > 2 && characters[ends[count - 1] - 1] == '\'') return 0;
    while (--count > 0) {
        rasr_listing listing = rasr_find_word(pronouncer, stretch(said, first.start, ends[count]), out);
        if (listing == RASR_IN_LEXICON) return ends[count];
        if (listing == RASR_UNLISTED) continue;
        /* What a lexicon says of "Dr" or "Smith" holds in "Dr." and "Smith-Jones". */
        bool overridden = characters[ends[count] - 1] == '.' && count == 1 &&
                          rasr_read_abbreviation(stretch(said, first.start, first.end));
        for (int index = 0; index <= count && !overridden; index++) {
            rasr_choices part;
            rasr_letters word = stretch(said, index > 0 ? ends[index - 1] : first.start, ends[index]);
            overridden = rasr_find_word(pronouncer, word, &part) == RASR_IN_LEXICON;
        }
        if (!overridden) return ends[count];
    }
    return 0;
}

static rasr_typing typing_of(const phrase *said, token word) {
    for (int place = word.start; place < word.end && said->text.characters[place] != '\''; place++) {
        if (!said->text.capitals[place]) return RASR_PLAIN;
    }
    bool before_ampersand = said->text.characters[word.end] == '&'; /* as in AT&T */
    return said->has_small_letters || before_ampersand ? RASR_CAPITALS_STAND_OUT : RASR_CAPITALS;
}

/* As the A of A/C, A&E and 4A is. */
static bool is_lone_letter(const phrase *said, token word) {
    uint32_t before = word.start > 0 ? said->text.characters[word.start - 1] : ' ';
    uint32_t after = said->text.characters[word.end];
    return said->speaker.pronouncer->english && word.end - word.start == 1 &&
           (before == '/' || before == '&' || rasr_is_digit(before) || after == '/' || after == '&' ||
            rasr_is_digit(after));
}

static void say_number(phrase *said, token number, rasr_choices *out) {
    if (!said->speaker.pronouncer->english) {
        rasr_spell(said->speaker.pronouncer, stretch(said, number.start, number.end), out);
        return;
    }
    rasr_readings readings;
    rasr_read_number(said->text.characters + number.start, &readings);
    if (!readings.overflowed) rasr_offer_readings(&said->speaker, readings.text, 0, out);
}

static void say_token(phrase *said, token next, rasr_choices *out) {
    const rasr_pronouncer *pronouncer = said->speaker.pronouncer;
    rasr_letters word = stretch(said, next.start, next.end);
    if (next.kind == WORD) {
        out->count = 0;
        if (is_lone_letter(said, next)) rasr_spell(pronouncer, word, out);
        if (out->count == 0) rasr_say_word(&said->speaker, word, typing_of(said, next), out);
    } else if (rasr_find_word(pronouncer, word, out)) {
        return;
    } else if (next.kind == NUMBER) {
        say_number(said, next, out);
    } else {
        const char *readings = pronouncer->english ? rasr_read_sign(&said->text, next.start) : NULL;
        rasr_offer_readings(&said->speaker, readings ? readings : "", 0, out);
    }
}

bool rasr_pronounce_noting(const rasr_pronouncer *pronouncer, const char *utf8, rasr_ways *out, rasr_on_guess *on_guess,
                           void *context) {
    memset(out, 0, sizeof *out);
    phrase said = {.speaker = {pronouncer, on_guess, context, false}};
    if (!rasr_fold(&pronouncer->characters, utf8, &said.text)) return false;
    for (int place = 0; place < said.text.length; place++) {
        said.has_small_letters |= rasr_is_a_to_z(said.text.characters[place]) && !said.text.capitals[place];
    }

    rasr_choices whole, part;
    rasr_be_silent(&whole);
    /* With no ways left it goes on only to report the other guesses. */
    for (int place = 0; place < said.text.length && (whole.count > 0 || on_guess);) {
        if (said.text.characters[place] == ' ') place++;
        token next = token_at(&said, place);
        place = find_joined(&said, next, &part);
        if (place == 0) {
            say_token(&said, next, &part);
            place = next.end;
        }
        rasr_follow_with(&whole, &part);
    }

    for (const rasr_way *way = whole.ways; way < whole.ways + whole.count; way++) {
        if (way->length == 0) continue;
        out->lengths[out->count] = (uint8_t)way->length;
        memcpy(out->phones[out->count++], way->phones, (size_t)way->length);
    }
    out->guessed = out->count > 0 && said.speaker.guessed;
    return out->count > 0;
}

bool rasr_pronounce(const rasr_pronouncer *pronouncer, const char *utf8, rasr_ways *out) {
    return rasr_pronounce_noting(pronouncer, utf8, out, NULL, NULL);
}
