#include "characters.h"

enum { NOT_UTF8 = 0x110000 };

static uint32_t next_code_point(const uint8_t **next) {
    static const uint32_t smallest[] = {0, 0x80, 0x800, 0x10000};
    uint32_t lead = *(*next)++;
    if (lead < 0x80) return lead;
    if (lead < 0xC0 || lead >= 0xF8) return NOT_UTF8;
    int trailing = lead >= 0xF0 ? 3 : lead >= 0xE0 ? 2 : 1;
    uint32_t point = lead & (0x3Fu >> trailing);
    for (int index = 0; index < trailing; index++) {
        if ((**next & 0xC0) != 0x80) return NOT_UTF8;
        point = point << 6 | (*(*next)++ & 0x3Fu);
    }
    bool surrogate = point >= 0xD800 && point <= 0xDFFF;
    return point < smallest[trailing] || point >= NOT_UTF8 || surrogate ? NOT_UTF8 : point;
}

rasr_character_kind rasr_kind_of(const rasr_characters *characters, uint32_t character) {
    if (character < 0x80) return rasr_is_a_to_z(character) ? RASR_LETTER : RASR_SYMBOL;
    uint32_t next_run = rasr_lower_bound(&characters->run_starts, rasr_whole(&characters->run_starts), character + 1);
    return (rasr_character_kind)(rasr_item(&characters->run_kinds, next_run - 1) % (RASR_INVISIBLE + 1));
}

static bool put(rasr_text *text, uint32_t character) {
    if (character <= ' ') {
        character = ' ';
        if (text->length == 0 || text->characters[text->length - 1] == ' ') return true;
    }
    if (text->length == RASR_MAX_CHARACTERS) return false;
    bool capital = character >= 'A' && character <= 'Z';
    text->capitals[text->length] = capital;
    text->characters[text->length++] = capital ? character - 'A' + 'a' : character;
    return true;
}

static bool put_folded(const rasr_characters *characters, rasr_text *text, uint32_t point) {
    uint32_t row = rasr_lower_bound(&characters->folded, rasr_whole(&characters->folded), point);
    if (rasr_item(&characters->folded, row) != point) {
        return rasr_kind_of(characters, point) == RASR_INVISIBLE || put(text, point);
    }
    rasr_range fold = rasr_row(&characters->folds.starts, row);
    if (fold.end - fold.start > RASR_MAX_LETTERS) return false;
    for (uint32_t place = fold.start; place < fold.end; place++) {
        if (!put(text, rasr_item(&characters->folds.items, place))) return false;
    }
    return true;
}

bool rasr_fold(const rasr_characters *characters, const char *utf8, rasr_text *text) {
    text->length = 0;
    for (const uint8_t *next = (const uint8_t *)utf8; *next;) {
        uint32_t point = next_code_point(&next);
        if (point == NOT_UTF8) return false;
        if (point == '`') point = '\'';
        if (!(point < 0x80 ? put(text, point) : put_folded(characters, text, point))) return false;
    }
    if (text->length > 0 && text->characters[text->length - 1] == ' ') text->length--;
    text->characters[text->length] = 0;
    return true;
}

const char *rasr_plain_spelling(uint32_t letter) {
    static const struct {
        uint32_t letter;
        char plain[3];
    } spellings[] = {{U'ß', "ss"}, {U'æ', "ae"}, {U'ð', "d"},  {U'ø', "o"},  {U'þ', "th"}, {U'đ', "d"}, {U'ħ', "h"},
                     {U'ı', "i"},  {U'ł', "l"},  {U'ŋ', "ng"}, {U'œ', "oe"}, {U'ŧ', "t"},  {U'ə', "a"}};
    for (size_t index = 0; index < sizeof spellings / sizeof *spellings; index++) {
        if (spellings[index].letter == letter) return spellings[index].plain;
    }
    return NULL;
}
