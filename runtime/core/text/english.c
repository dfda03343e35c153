/* Signs and abbreviations. */
#include "english.h"

#include <string.h>

const char *rasr_read_sign(const rasr_text *text, int place) {
    uint32_t before = place > 0 ? text->characters[place - 1] : ' ', after = text->characters[place + 1];
    bool alone = text->length == 1;
    switch (text->characters[place]) {
        case '&':
            return "and";
        case '%':
            return "percent";
        case '@':
            return "at";
        case '=':
            return "equals";
        case U'°':
            return "degrees";
        case '+':
            return before == ' ' && (after == ' ' || rasr_is_digit(after)) ? "plus|" : "plus";
        case '#':
            return alone ? "pound|hash" : rasr_is_digit(after) ? "number|" : NULL;
        case '*':
            return alone ? "star" : NULL;
        case '-':
            return before == ' ' && rasr_is_digit(after) ? "minus|negative" : NULL;
        case '.': /* of an address, but not of initials or after St. */
            return rasr_is_a_to_z(before) && rasr_is_a_to_z(after) && rasr_is_a_to_z(text->characters[place + 2])
                       ? "dot|"
                       : NULL;
        case '$':
            return rasr_is_digit(before) ? "dollars" : NULL;
        case U'€':
            return rasr_is_digit(before) ? "euros" : NULL;
        default:
            return NULL;
    }
}

const char *rasr_read_abbreviation(rasr_letters word) {
    static const char abbreviations[][2][28] = {
        {"apt", "apartment"},
        {"ave", "avenue"},
        {"bros", "brothers"},
        {"capt", "captain"},
        {"ct", "court"},
        {"ctr", "center"},
        {"dept", "department"},
        {"ft", "fort|feet"},
        {"hwy", "highway"},
        {"ii", "two|the second"},
        {"iii", "three|the third"},
        {"intl", "international"},
        {"km", "kilometers"},
        {"lt", "lieutenant"},
        {"mgr", "manager"},
        {"mtn", "mountain"},
        {"pkwy", "parkway"},
        {"pl", "place"},
        {"rd", "road"},
        {"rte", "route"},
        {"sgt", "sergeant"},
        {"sq", "square"},
        {"univ", "university"},
        {"vs", "versus"},
    };
    for (size_t index = 0; index < sizeof abbreviations / sizeof *abbreviations; index++) {
        const char *letters = abbreviations[index][0];
        if ((int)strlen(letters) == word.length && rasr_starts_with(word.letters, letters))
            return abbreviations[index][1];
    }
    return NULL;
}
