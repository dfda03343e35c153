#define _POSIX_C_SOURCE 200809L
#include "measuring.h"

#include <math.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

#include "options.h"
#include "printing.h"

enum { CHUNKS_A_SECOND = 50, TIMED_PASSES = 3, STAGES = RASR_SEARCH + 1 };

static const char *const STAGE_NAMES[STAGES] = {"intake", "network", "search"};

static double seconds_by(clockid_t clock) {
    struct timespec now;
    clock_gettime(clock, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double clock_seconds(void) { return seconds_by(CLOCK_MONOTONIC); }

/* ru_maxrss outlives exec, so it may be the parent's peak. It serves only where there is no /proc. */
long peak_memory_bytes(void) {
    struct rusage usage;
    char line[256];
    getrusage(RUSAGE_SELF, &usage);
    long kibibytes = usage.ru_maxrss;
    FILE *status = fopen("/proc/self/status", "r");
    while (status && fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %ld", &kibibytes) != 1) continue;
    if (status) fclose(status);
    return kibibytes * 1024;
}

recording read_recording(audio *stream) {
    recording read = {.rate = stream->format.rate};
    for (size_t count = 1, room = 0; count; read.count += count) {
        if (read.count + AUDIO_PIECE > room) {
            room = 2 * room + (size_t)read.rate * RASR_MAX_SECONDS + AUDIO_PIECE;
            if (!(read.samples = realloc(read.samples, room * sizeof(float))))
                REFUSE("%s", rasr_status_message(RASR_NO_MEMORY));
        }
        count = audio_read(stream, read.samples + read.count);
    }
    return read;
}

/* The audio goes in at full speed, while `latency` follows how late each chunk would be done if it came in real time.
 */
static rasr_status play(rasr_recognizer *recognizer, recording take, const rasr_result **result, double *latency) {
    const size_t chunk = (size_t)(take.rate / CHUNKS_A_SECOND);
    double since = clock_seconds();
    *latency = 0;
    for (size_t at = 0; at < take.count; at += chunk) {
        const size_t count = take.count - at < chunk ? take.count - at : chunk;
        const rasr_status status = rasr_recognizer_accept_float(recognizer, take.samples + at, count);
        if (status) return status;
        const double now = clock_seconds();
        *latency = fmax(0, *latency - (double)count / take.rate) + now - since;
        since = now;
    }
    const rasr_status status = rasr_recognizer_finish(recognizer, result);
    *latency += clock_seconds() - since;
    return status;
}

typedef struct {
    rasr_stage running;
    double since, seconds[STAGES];
} stopwatch;

static void enter_stage(void *context, rasr_stage stage) {
    stopwatch *watch = context;
    const double now = clock_seconds();
    watch->seconds[watch->running] += now - watch->since;
    watch->running = stage, watch->since = now;
}

/* The least of a few passes leaves out other programs' turns. */
static void print_stages(rasr_recognizer *recognizer, recording take) {
    double least[STAGES], latency;
    const rasr_result *result;
    for (int pass = 0; pass < TIMED_PASSES; pass++) {
        stopwatch watch = {.since = clock_seconds()};
        rasr_recognizer_on_stage(recognizer, enter_stage, &watch);
        play(recognizer, take, &result, &latency);
        enter_stage(&watch, RASR_INTAKE);
        for (int i = 0; i < STAGES; i++) least[i] = pass ? fmin(least[i], watch.seconds[i]) : watch.seconds[i];
    }
    rasr_recognizer_on_stage(recognizer, NULL, NULL);
    for (int i = 0; i < STAGES; i++) printf("%s\"%s\": %.9f", i ? ", " : "", STAGE_NAMES[i], least[i]);
}

rasr_status measure(rasr_recognizer *recognizer, recording take, const char *file, int repeats, double load_seconds,
                    long baseline_bytes) {
    const rasr_result *result;
    double latency, cpu_seconds = -seconds_by(CLOCK_PROCESS_CPUTIME_ID);
    const rasr_status status = play(recognizer, take, &result, &latency);
    cpu_seconds += seconds_by(CLOCK_PROCESS_CPUTIME_ID);
    if (status) return status;
    const long peak_bytes = peak_memory_bytes();
    print_json(file, result);
    printf("{\"kernels\": \"%s\", \"audio_seconds\": %.9f, \"cpu_seconds\": %.9f, \"load_seconds\": %.9f, ",
           rasr_kernels_name(), (double)take.count / take.rate, cpu_seconds, load_seconds);
    printf("\"peak_memory_bytes\": %ld, \"baseline_memory_bytes\": %ld, \"latencies_seconds\": [%.7f", peak_bytes,
           baseline_bytes, latency);
    while (--repeats && !play(recognizer, take, &result, &latency)) printf(", %.7f", latency);
    printf("], \"stage_seconds\": {");
    print_stages(recognizer, take);
    printf("}}\n");
    return RASR_OK;
}
