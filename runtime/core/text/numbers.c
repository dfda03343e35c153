/* The ways in which people say a number in English. */
#include <string.h>

#include "english.h"

enum { MAX_CARDINAL_DIGITS = 12, TELEPHONE_DIGITS = 5, LOWEST_FM = 87, HIGHEST_FM = 108 };

static const char UNITS[][10] = {"zero",     "one",     "two",     "three",     "four",     "five",    "six",
                                 "seven",    "eight",   "nine",    "ten",       "eleven",   "twelve",  "thirteen",
                                 "fourteen", "fifteen", "sixteen", "seventeen", "eighteen", "nineteen"};
static const char TENS[][8] = {"", "", "twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"};

typedef enum { NO_ENDING, ORDINAL, PLURAL, ON_THE_HOUR } ending;

typedef struct {
    const char *currency;
    rasr_letters whole, fraction; /* the whole part may be empty, or have commas */
    int digit_count;
    uint64_t value; /* of the whole part, if it has few enough digits */
    ending ending;
} number;

typedef enum {
    CARDINAL,      /* one hundred five */
    WITH_AND,      /* one hundred and five */
    WITH_A_AND,    /* a hundred and five */
    WITH_A,        /* a hundred five */
    IN_PAIRS,      /* one oh five, nineteen ninety nine */
    DIGITS_OH,     /* oh oh seven */
    DIGITS_ZERO,   /* zero zero seven */
    DIGITS_DOUBLE, /* double oh seven */
} style;

static void write_text(rasr_readings *out, const char *text) {
    size_t length = strlen(text);
    if (length >= sizeof out->text - (size_t)out->length) out->overflowed = true;
    if (out->overflowed) return;
    memcpy(out->text + out->length, text, length + 1);
    out->length += (int)length;
}

static void say(rasr_readings *out, const char *word) {
    write_text(out, word);
    write_text(out, " ");
}

static void say_below_100(rasr_readings *out, unsigned value) {
    if (value >= 20) say(out, TENS[value / 10]);
    if (value < 20 || value % 10) say(out, UNITS[value < 20 ? value : value % 10]);
}

static void say_cardinal(rasr_readings *out, uint64_t value, bool with_and, bool with_a) {
    static const struct {
        uint64_t size;
        char name[9];
    } scales[] = {{1000000000, "billion"}, {1000000, "million"}, {1000, "thousand"}, {100, "hundred"}};
    bool begun = false;
    for (size_t index = 0; index < sizeof scales / sizeof *scales; index++) {
        uint64_t count = value / scales[index].size;
        if (count == 0) continue;
        if (count == 1 && with_a && !begun) {
            say(out, "a");
        } else {
            say_cardinal(out, count, with_and, with_a && !begun);
        }
        say(out, scales[index].name);
        value %= scales[index].size;
        begun = true;
    }
    if (begun && value && with_and) say(out, "and");
    if (!begun || value) say_below_100(out, (unsigned)value);
}

static void say_in_pairs(rasr_readings *out, unsigned value) {
    unsigned low = value % 100;
    say_below_100(out, value / 100);
    if (low < 10) say(out, low ? "oh" : "hundred");
    if (low) say_below_100(out, low);
}

static void say_digits(rasr_readings *out, rasr_letters digits, style how) {
    for (int place = 0; place < digits.length; place++) {
        uint32_t digit = digits.letters[place];
        if (!rasr_is_digit(digit)) continue;
        if (how == DIGITS_DOUBLE && place + 1 < digits.length && digits.letters[place + 1] == digit) {
            say(out, "double");
            place++;
        }
        say(out, digit == '0' && how != DIGITS_ZERO ? "oh" : UNITS[digit - '0']);
    }
}

static void say_whole(rasr_readings *out, const number *said, style how) {
    if (how >= DIGITS_OH) {
        say_digits(out, said->whole, how);
    } else if (how == IN_PAIRS) {
        say_in_pairs(out, (unsigned)said->value);
    } else {
        say_cardinal(out, said->value, how == WITH_AND || how == WITH_A_AND, how == WITH_A || how == WITH_A_AND);
    }
}

/* Replaces the end of the last word, if it ends so. */
static bool reword(rasr_readings *out, const char *old_end, const char *new_end) {
    int length = (int)strlen(old_end), start = out->length - 1 - length;
    if (start < 0 || memcmp(out->text + start, old_end, (size_t)length) != 0) return false;
    out->length = start;
    say(out, new_end);
    return true;
}

static void make_ordinal(rasr_readings *out) {
    static const char changes[][2][7] = {{"one", "first"},    {"two", "second"}, {"three", "third"}, {"ve", "fth"},
                                         {"eight", "eighth"}, {"nine", "ninth"}, {"y", "ieth"},      {"", "th"}};
    for (size_t index = 0; index < sizeof changes / sizeof *changes; index++) {
        if (reword(out, changes[index][0], changes[index][1])) return;
    }
}

static void begin_reading(rasr_readings *out) {
    if (out->length > 0) write_text(out, "|");
}

static void read_in_style(rasr_readings *out, const number *said, style how, style fraction_style) {
    begin_reading(out);
    say_whole(out, said, how);
    bool cents = said->currency && said->fraction.length == 2;
    if (said->fraction.length > 0 && !cents) {
        say(out, "point");
        say_digits(out, said->fraction, fraction_style);
    }
    if (said->ending == ORDINAL) make_ordinal(out);
    if (said->ending == PLURAL) reword(out, "", "'s");
    if (said->ending == ON_THE_HOUR) say(out, "o'clock");
    if (said->currency) {
        say(out, said->currency);
        if (said->value != 1 || (said->fraction.length > 0 && !cents)) reword(out, "", "s");
    }
    unsigned hundredths = cents ? (said->fraction.letters[0] - '0') * 10 + said->fraction.letters[1] - '0' : 0;
    if (hundredths) say_below_100(out, hundredths);
}

/* The styles that suit a number, likeliest first. Gives their count. */
static int styles_for(const number *said, style *styles) {
    int count = 0;
    uint64_t value = said->value;
    bool bare = said->ending == NO_ENDING && !said->currency && said->digit_count == said->whole.length;
    bool is_code = bare && said->fraction.length == 0;
    bool padded = bare && said->digit_count > 1 && said->whole.letters[0] == '0';
    bool only_digits = padded || said->digit_count == 0 || said->digit_count > MAX_CARDINAL_DIGITS;
    bool digits_first = only_digits || (is_code && said->digit_count >= TELEPHONE_DIGITS && value % 1000);
    bool in_pairs = !only_digits && value > 100 && value < 10000 && value % 1000 && (value > 1000 || value % 100);
    bool pairs_first = in_pairs && said->digit_count == said->whole.length && !said->currency &&
                       (value > 1000 ? value % 1000 >= 10 : said->fraction.length > 0);

    if (digits_first) styles[count++] = DIGITS_OH, styles[count++] = DIGITS_ZERO, styles[count++] = DIGITS_DOUBLE;
    if (only_digits) return count;
    if (pairs_first) styles[count++] = IN_PAIRS;
    styles[count++] = CARDINAL;
    styles[count++] = WITH_AND;
    if (in_pairs && !pairs_first) styles[count++] = IN_PAIRS;
    styles[count++] = WITH_A_AND;
    if (!digits_first && ((is_code && value > 100 && value % 1000) || (bare && value == 0))) {
        styles[count++] = DIGITS_OH, styles[count++] = DIGITS_ZERO;
    }
    styles[count++] = WITH_A;
    return count;
}

static void read_all_ways(rasr_readings *out, const number *said) {
    style styles[DIGITS_DOUBLE + 1];
    int count = styles_for(said, styles);
    for (int index = 0; index < count; index++) read_in_style(out, said, styles[index], DIGITS_ZERO);
    if (said->fraction.length > 0) read_in_style(out, said, styles[0], DIGITS_OH);

    number shorter = {.whole = said->whole, .value = said->value};
    if (said->ending == ON_THE_HOUR) read_in_style(out, &shorter, CARDINAL, DIGITS_ZERO);
    if (said->fraction.length > 0 && said->digit_count > 0 && said->value == 0 && !said->currency) {
        begin_reading(out);
        say(out, "point");
        say_digits(out, said->fraction, DIGITS_ZERO);
    }
    /* Stations drop the point, as in "ninety eight five". "Ninety five" would be another number. */
    if (said->fraction.length == 1 && !said->currency && said->value >= LOWEST_FM && said->value <= HIGHEST_FM &&
        said->value % 10) {
        read_in_style(out, &shorter, styles[0], DIGITS_ZERO);
        say_digits(out, said->fraction, DIGITS_OH);
    }
}

static int count_digits(const uint32_t *characters) {
    int count = 0;
    while (rasr_is_digit(characters[count])) count++;
    return count;
}

static int read_ending(const uint32_t *characters, ending *found) {
    static const struct {
        char text[4];
        ending ending;
    } endings[] = {{"st", ORDINAL}, {"nd", ORDINAL}, {"rd", ORDINAL},     {"th", ORDINAL},
                   {"s", PLURAL},   {"'s", PLURAL},  {":00", ON_THE_HOUR}};
    for (size_t index = 0; index < sizeof endings / sizeof *endings; index++) {
        int length = (int)strlen(endings[index].text);
        if (!rasr_starts_with(characters, endings[index].text)) continue;
        if (endings[index].ending == ON_THE_HOUR ? rasr_is_digit(characters[length])
                                                 : rasr_is_a_to_z(characters[length])) {
            continue;
        }
        *found = endings[index].ending;
        return length;
    }
    return 0;
}

int rasr_read_number(const uint32_t *characters, rasr_readings *out) {
    const uint32_t *next = characters;
    number said = {.currency = *next == '$' ? "dollar" : *next == U'£' ? "pound" : *next == U'€' ? "euro" : NULL};
    if (said.currency) next++;

    said.whole = (rasr_letters){next, count_digits(next)};
    if (said.whole.length >= 1 && said.whole.length <= 3) {
        while (next[said.whole.length] == ',' && count_digits(next + said.whole.length + 1) == 3)
            said.whole.length += 4;
    }
    for (; next < said.whole.letters + said.whole.length; next++) {
        if (*next != ',' && ++said.digit_count <= MAX_CARDINAL_DIGITS) said.value = said.value * 10 + *next - '0';
    }
    if (*next == '.' && rasr_is_digit(next[1])) {
        said.fraction = (rasr_letters){next + 1, count_digits(next + 1)};
        next += 1 + said.fraction.length;
    } else if (said.digit_count == 0) {
        return 0;
    } else if (!said.currency) {
        next += read_ending(next, &said.ending);
    }
    if (out) {
        out->length = 0;
        out->overflowed = false;
        read_all_ways(out, &said);
    }
    return (int)(next - characters);
}
