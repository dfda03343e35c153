#include "meaning.h"

#include <string.h>

typedef struct {
    const char *first, *end;
} excerpt;

typedef struct {
    size_t start;     /* in what is written */
    size_t late_tags; /* that were waiting when it was entered */
} recursion;

typedef struct {
    rasr_scratch *scratch;
    char *written;
    size_t length;
    size_t *span_starts, open_spans;
    const char **late_tags, **tags;
    size_t late_count, tag_count;
    recursion *recursions;
    size_t depth;
    rasr_value *values;
    size_t value_count;
} reading;

static bool is_space(char character) { return character == ' ' || ('\t' <= character && character <= '\r'); }

static excerpt trimmed(const char *first, const char *end) {
    while (first < end && is_space(*first)) first++;
    while (first < end && is_space(end[-1])) end--;
    return (excerpt){first, end};
}

/* With a space between, if neither is empty. */
static const char *joined(const char *before, excerpt after, rasr_scratch *scratch) {
    size_t first = strlen(before), second = (size_t)(after.end - after.first), gap = first && second;
    char *text = rasr_take(scratch, first + gap + second + 1, 1);
    if (!text) return "";
    memcpy(text, before, first);
    text[first] = ' ';
    memcpy(text + first + gap, after.first, second);
    text[first + gap + second] = 0;
    return text;
}

/* `name=value` gives that, and a bare name what was written since the last span began. */
static void pass_tag(reading *at, const char *tag) {
    const char *end = tag + strlen(tag), *sign = strchr(tag, '=');
    size_t start = !sign && at->open_spans ? at->span_starts[--at->open_spans] : 0;
    excerpt text = sign ? trimmed(sign + 1, end) : trimmed(at->written + start, at->written + at->length);
    const char *name = joined("", trimmed(tag, sign ? sign : end), at->scratch);
    rasr_value *value = at->values;
    while (value < at->values + at->value_count && strcmp(value->name, name)) value++;
    if (value == at->values + at->value_count) at->values[at->value_count++] = (rasr_value){name, ""};
    value->text = joined(value->text, text, at->scratch);
    at->tags[at->tag_count++] = tag;
}

static void write_text(reading *at, const char *text) {
    memcpy(at->written + at->length, text, strlen(text));
    at->length += strlen(text);
}

static void follow(reading *at, const rasr_mark *mark) {
    const char kind = mark->text[0], *rest = mark->text + 1;
    if (kind == 'w') write_text(at, " "), write_text(at, mark->word);
    if (kind == '=') write_text(at, rest);
    if (kind == '(') at->span_starts[at->open_spans++] = at->length;
    if (kind == '{') pass_tag(at, rest);
    if (kind == '[') at->recursions[at->depth++] = (recursion){at->length, at->late_count};
    if (!at->depth) return;
    if (kind == '>') at->late_tags[at->late_count++] = rest;
    if (kind == '^') at->span_starts[at->open_spans++] = at->recursions[at->depth - 1].start;
    if (kind == ']')
        for (size_t kept = at->recursions[--at->depth].late_tags; at->late_count > kept;)
            pass_tag(at, at->late_tags[--at->late_count]);
}

rasr_meaning rasr_interpret(const rasr_mark *marks, size_t count, rasr_scratch *scratch) {
    size_t length = 0;
    for (size_t i = 0; i < count && length <= scratch->size; i++)
        length += strlen(marks[i].text) + strlen(marks[i].word);
    reading at = {.scratch = scratch};
    at.written = rasr_take(scratch, length, 1);
    at.span_starts = rasr_take(scratch, count, sizeof *at.span_starts);
    at.late_tags = rasr_take(scratch, count, sizeof *at.late_tags);
    at.tags = rasr_take(scratch, count, sizeof *at.tags);
    at.recursions = rasr_take(scratch, count, sizeof *at.recursions);
    at.values = rasr_take(scratch, count, sizeof *at.values);
    for (size_t i = 0; i < count && !scratch->full; i++) follow(&at, &marks[i]);
    return (rasr_meaning){at.tags, at.tag_count, at.values, at.value_count};
}

const char *rasr_meaning_value(const rasr_meaning *meaning, const char *name) {
    for (size_t i = 0; i < meaning->value_count; i++)
        if (!strcmp(meaning->values[i].name, name)) return meaning->values[i].text;
    return NULL;
}

bool rasr_same_meaning(const rasr_meaning *a, const rasr_meaning *b) {
    for (size_t i = 0; i < a->value_count; i++) {
        const char *other = rasr_meaning_value(b, a->values[i].name);
        if (!other || strcmp(other, a->values[i].text)) return false;
    }
    return a->value_count == b->value_count;
}
