#include "printing.h"

#include <math.h>
#include <stdio.h>

static const char *const REASONS[] = {"null", "\"no speech\"", "\"not a command\"", "\"unsure\""};

/* Takes one character of UTF-8. A stray byte stands for itself as in Python, by a lone surrogate. */
static uint32_t next_character(const unsigned char **text) {
    const unsigned char *bytes = (*text)++;
    if (*bytes < 0x80) return *bytes;
    const int more = *bytes < 0xC2 || *bytes > 0xF4 ? 0 : 1 + (*bytes >= 0xE0) + (*bytes >= 0xF0);
    uint32_t character = *bytes & 0x3Fu >> more;
    int i = 1;
    for (; i <= more && bytes[i] >> 6 == 2; i++) character = character << 6 | (bytes[i] & 0x3Fu);
    if (!more || i <= more || character > 0x10FFFF) return 0xDC00u | *bytes;
    *text += more;
    return character;
}

static void print_string(const char *before, const char *text) {
    printf("%s\"", before);
    for (const unsigned char *next = (const unsigned char *)text; *next;) {
        const unsigned character = next_character(&next), beyond = character - 0x10000;
        if (character == '"' || character == '\\')
            printf("\\%c", character);
        else if (' ' <= character && character <= '~')
            putchar((int)character);
        else if (character < 0x10000)
            printf("\\u%04x", character);
        else
            printf("\\u%04x\\u%04x", 0xD800 | beyond >> 10, 0xDC00 | (beyond & 0x3FF));
    }
    putchar('"');
}

static void print_number(const char *name, double value) {
    printf(isfinite(value) ? value == floor(value) ? ", \"%s\": %.1f" : ", \"%s\": %.15g" : ", \"%s\": null", name,
           value);
}

static void print_meaning(const rasr_meaning *meaning) {
    printf(", \"tags\": [");
    for (size_t i = 0; i < meaning->tag_count; i++) print_string(i ? ", " : "", meaning->tags[i]);
    printf("], \"values\": {");
    for (size_t i = 0; i < meaning->value_count; i++) {
        print_string(i ? ", " : "", meaning->values[i].name);
        print_string(": ", meaning->values[i].text);
    }
    putchar('}');
}

void print_json(const char *file, const rasr_result *result) {
    print_string("{\"file\": ", file);
    print_string(", \"text\": ", result->text);
    print_number("confidence", result->confidence);
    print_number("start", result->start);
    print_number("end", result->end);
    printf(", \"condition\": null");
    print_number("snr_db", result->snr_db);
    printf(", \"words\": [");
    for (size_t i = 0; i < result->word_count; i++) {
        print_string(i ? ", {\"text\": " : "{\"text\": ", result->words[i].text);
        print_number("start", result->words[i].start);
        print_number("end", result->words[i].end);
        print_number("confidence", result->words[i].confidence);
        putchar('}');
    }
    putchar(']');
    print_meaning(&result->meaning);
    printf(", \"alternatives\": [");
    for (size_t i = 0; i < result->alternative_count; i++) {
        print_string(i ? ", {\"text\": " : "{\"text\": ", result->alternatives[i].text);
        print_number("confidence", result->alternatives[i].confidence);
        print_meaning(&result->alternatives[i].meaning);
        putchar('}');
    }
    printf("], \"reason\": %s}\n", REASONS[result->rejection]);
}

void print_text(const char *file, const rasr_result *result, bool timed) {
    printf(timed ? "%s [%.2f-%.2f]" : "%s", file, result->start, result->end);
    printf(": %s", result->rejection ? "(rejected)" : result->text);
    for (size_t i = 0; i < result->alternative_count; i++)
        printf("%s%s (%.3f)", i ? ", " : "\n  alternatives  ", result->alternatives[i].text,
               result->alternatives[i].confidence);
    putchar('\n');
}
