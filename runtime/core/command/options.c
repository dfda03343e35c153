#include "options.h"

#include <getopt.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "measuring.h"

static const char HELP[] =
    "usage: rasr-run MODEL FILE... [options]\n\n"
    "Recognise each WAV file as one push-to-talk utterance, or find the utterances in a stream. - is standard "
    "input.\n\n"
    "  --rate HZ         take audio with no header as mono 16-bit PCM at this rate\n"
    "  --continuous      find the utterances, and print each as it ends\n"
    "  --pause SECONDS   the pause that ends an utterance (default: by the sentence)\n"
    "  --json            print one JSON object a line\n"
    "  --alternatives N  list the N best hypotheses\n"
    "  --grammar NAME    one of the model's grammars (default: its first)\n"
    "  --list RULE=FILE  fill an open list from a UTF-8 file, an entry a line\n"
    "  --threshold P     reject below this confidence (default: the model's)\n"
    "  --no-reject       always give the best hypothesis\n"
    "  --speed KMH       the car's speed\n"
    "  --measure N       after one file's JSON, print what it cost, with N timings of its latency\n"
    "  --version\n\n"
    "example: arecord -f S16_LE -r 16000 -t raw | rasr-run model.rasr - --rate 16000 --continuous";

static const struct option KNOWN[] = {{"rate", 1, 0, 'r'},         {"continuous", 0, 0, 'c'},
                                      {"pause", 1, 0, 'p'},        {"json", 0, 0, 'j'},
                                      {"alternatives", 1, 0, 'a'}, {"grammar", 1, 0, 'g'},
                                      {"list", 1, 0, 'l'},         {"threshold", 1, 0, 't'},
                                      {"no-reject", 0, 0, 'n'},    {"speed", 1, 0, 's'},
                                      {"version", 0, 0, 'v'},      {"help", 0, 0, 'h'},
                                      {"measure", 1, 0, 'm'},      {0, 0, 0, 0}};

void report(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fputs("rasr-run: ", stderr);
    vfprintf(stderr, format, arguments);
    fputc('\n', stderr);
    va_end(arguments);
}

static double number(const char *name, double low, double high, bool whole) {
    char *end;
    const double value = strtod(optarg, &end);
    if (end == optarg || *end || !(low <= value && value <= high) || (whole && value != floor(value)))
        REFUSE("--%s %s: is not a %snumber from %g to %g", name, optarg, whole ? "whole " : "", low, high);
    return value;
}

static void add_list(options *given) {
    char *sign = strchr(optarg, '=');
    if (!sign || sign == optarg || !sign[1])
        REFUSE("--list %s: give a rule and its file, as in contacts=names.txt", optarg);
    *sign = 0;
    for (int i = 0; i < given->list_count; i++)
        if (!strcmp(given->rules[i], optarg))
            REFUSE("the list %s is given twice; put all its entries in one file", optarg);
    if (given->list_count == MAX_LISTS) REFUSE("a model has at most %d lists", MAX_LISTS);
    given->rules[given->list_count] = optarg;
    given->list_files[given->list_count++] = sign + 1;
}

options read_options(int count, char **arguments) {
    options given = {.threshold = NAN, .speed = NAN, .pause = NAN};
    bool no_reject = false;
    for (int key; (key = getopt_long(count, arguments, "h", KNOWN, NULL)) != -1;) {
        if (key == '?') exit(EXIT_BAD_INPUT); /* getopt has said why */
        if (key == 'h' || key == 'v') exit(puts(key == 'h' ? HELP : rasr_version()) < 0);
        if (key == 'r') given.rate = (int)number("rate", RASR_LOWEST_RATE, RASR_HIGHEST_RATE, true);
        if (key == 'a') given.alternatives = (int)number("alternatives", 0, RASR_MAX_ALTERNATIVES, true);
        if (key == 'm') given.repeats = (int)number("measure", 1, MAX_REPEATS, true);
        if (key == 'p') given.pause = number("pause", RASR_SHORTEST_PAUSE, RASR_LONGEST_PAUSE, false);
        if (key == 't') given.threshold = number("threshold", 0, 1, false);
        if (key == 's') given.speed = number("speed", 0, 1000, false);
        if (key == 'g') given.grammar = optarg;
        if (key == 'l') add_list(&given);
        given.continuous |= key == 'c';
        given.json |= key == 'j';
        no_reject |= key == 'n';
    }
    if (count - optind < 2) REFUSE("give a model and an audio file; --help says more");
    if (!isnan(given.pause) && !given.continuous)
        REFUSE("--pause needs --continuous: without it, a whole file is one utterance");
    if (given.repeats && (given.continuous || count - optind > 2)) REFUSE("--measure takes one utterance");
    if (no_reject) given.threshold = 0;
    given.model = arguments[optind];
    given.files = arguments + optind + 1;
    given.file_count = count - optind - 1;
    return given;
}
