#include "list_file.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "options.h"

enum { MAX_BYTES = 4 << 20 };

static char *text_of(const char *path) {
    FILE *file = fopen(path, "rb");
    char *text = file ? malloc(MAX_BYTES + 2) : NULL;
    const size_t size = text ? fread(text, 1, MAX_BYTES + 1, file) : 0;
    if (!text || ferror(file)) REFUSE("%s: %s", path, strerror(errno));
    fclose(file);
    if (size > MAX_BYTES) REFUSE("%s: is over the %d MB that a list may have", path, MAX_BYTES >> 20);
    text[size] = 0;
    if (strlen(text) < size) REFUSE("%s: is not UTF-8; save it so, with an entry a line", path);
    return text;
}

static char *trimmed(char *line) {
    if (!strncmp(line, "\xEF\xBB\xBF", 3)) line += 3;
    line += strspn(line, " \t");
    for (char *end = line + strlen(line); end > line && strchr(" \t", end[-1]);) *--end = 0;
    return line;
}

rasr_list *read_list(rasr_model *model, const char *path) {
    static const char *entries[RASR_MAX_ENTRIES];
    char *text = text_of(path);
    size_t count = 0;
    for (char *line = strtok(text, "\r\n"); line; line = strtok(NULL, "\r\n")) {
        if (!*(line = trimmed(line))) continue;
        if (count == RASR_MAX_ENTRIES) REFUSE("%s: has more than the 10,000 entries that a list may have", path);
        entries[count++] = line;
    }
    rasr_list *list;
    const rasr_status status = rasr_list_new(model, entries, count, &list);
    if (status) REFUSE("%s: %s", path, rasr_status_message(status));
    for (size_t i = 0; i < count; i++)
        if (rasr_list_left_out(list, i))
            report("warning: %s: '%s' can't be pronounced, so it is left out", path, entries[i]);
    free(text);
    return list;
}
