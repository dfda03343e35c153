#include "activity.h"

#include "../pcm.h"
#include "../transform.h"

enum { BANDS = RASR_ACTIVITY_BANDS };

#define FRAME_SECONDS 0.032
#define HOP_SECONDS 0.02
#define LOW_HZ 150.0
#define HIGH_HZ 3800.0
#define MEL_CORNER_HZ 700.0
#define LEAST_POWER 1e-30f /* digital silence */

/* Steady noise stands about 1 dB above its own minima, and babble 3 dB, so the threshold follows the usual rise. */
#define DECIBEL 0.230258509f
#define THRESHOLD_FACTOR 2.6f
#define LEAST_USUAL_RISE (2.3f * DECIBEL / THRESHOLD_FACTOR)
#define GREATEST_USUAL_RISE (6 * DECIBEL / THRESHOLD_FACTOR)
#define USUAL_QUANTILE 0.25f
#define USUAL_STEP (0.02f * DECIBEL)
/* At the ends of a stream there is only the past or the future, and noise stands higher above one than above both. */
#define ONE_SIDED 1.2f

static float least(float a, float b) { return a < b ? a : b; }
static float greatest(float a, float b) { return a > b ? a : b; }

static const rasr_activity_frame *frame_at(const rasr_activity *activity, int64_t frame) {
    return &activity->history[(uint64_t)frame % RASR_HISTORY];
}

size_t rasr_activity_plan(rasr_activity *activity, int sample_rate) {
    const int length = (int)rint(FRAME_SECONDS * sample_rate), size = rasr_transform_size(length);
    activity->sample_rate = sample_rate;
    activity->transform = (rasr_transform){.size = size, .length = length, .hop = (int)rint(HOP_SECONDS * sample_rate)};
    return (size_t)(length + 2 * size + size / 2 + (size + 1) * RASR_BLOCK);
}

void rasr_activity_init(rasr_activity *activity, const rasr_kernels *kernels, float *memory) {
    rasr_transform *transform = &activity->transform;
    const int size = transform->size;
    float *cosines = memory + transform->length, *sines = cosines + size;
    int32_t *reversed = (int32_t *)(sines + size);
    rasr_transform_design(transform->length, memory, cosines, sines, reversed);
    *transform = (rasr_transform){size,  transform->length, transform->hop,         memory, cosines,
                                  sines, reversed,          sines + size + size / 2};
    activity->power = transform->scratch + size / 2 * RASR_BLOCK;
    activity->kernels = kernels;
    const double nyquist = activity->sample_rate / 2.0;
    const double low = log1p(LOW_HZ / MEL_CORNER_HZ), high = log1p(fmin(HIGH_HZ, nyquist) / MEL_CORNER_HZ);
    for (int edge = 0; edge <= BANDS; edge++)
        activity->edges[edge] =
            (int)rint(MEL_CORNER_HZ * expm1(low + (high - low) * edge / BANDS) / nyquist * size / 2);
}

void rasr_activity_reset(rasr_activity *activity) {
    activity->frames = 0;
    activity->last_gap = -RASR_SUSTAIN;
    activity->usual_rise = LEAST_USUAL_RISE;
    for (int row = 0; row < RASR_SUSTAIN; row++)
        for (int band = 0; band < BANDS; band++) activity->recent[row][band] = LEAST_POWER;
}

void rasr_activity_analyse(rasr_activity *activity, const float *samples) {
    const rasr_transform *transform = &activity->transform;
    activity->kernels->power_spectrum(transform, samples, activity->power);
    for (int band = 0; band < BANDS; band++) {
        float totals[RASR_BLOCK];
        for (int lane = 0; lane < RASR_BLOCK; lane++) totals[lane] = LEAST_POWER;
        for (int bin = activity->edges[band]; bin < activity->edges[band + 1]; bin++)
            for (int lane = 0; lane < RASR_BLOCK; lane++) totals[lane] += activity->power[bin * RASR_BLOCK + lane];
        memcpy(activity->block[band], totals, sizeof totals);
    }
    for (int lane = 0; lane < RASR_BLOCK; lane++)
        activity->gaps[lane] = rasr_has_gap(samples + lane * transform->hop, transform->length, activity->sample_rate);
}

/* In the frames from `first` to the latest. Gives how many of them are spoilt. */
static int find_noise(const rasr_activity *activity, int64_t first, float noise[BANDS]) {
    int spoilt = 0;
    float lowest[BANDS]; /* apart from `noise`, so that it stays in registers */
    for (int band = 0; band < BANDS; band++) lowest[band] = INFINITY;
    for (int64_t at = first; activity->last_gap + RASR_SUSTAIN > first && at < activity->frames; at++)
        spoilt += frame_at(activity, at)->spoilt;
    for (int64_t at = first; at < activity->frames; at++) {
        const rasr_activity_frame *frame = frame_at(activity, at);
        if (frame->spoilt && spoilt <= RASR_DROPOUT) continue;
        for (int band = 0; band < BANDS; band++) lowest[band] = least(frame->mean[band], lowest[band]);
    }
    memcpy(noise, lowest, sizeof lowest);
    return spoilt;
}

/* How far a frame stands above `noise`: an RMS over the bands. */
static float height(const rasr_activity_frame *frame, const float noise[BANDS]) {
    float squares = 0;
    for (int band = 0; band < BANDS; band++) {
        const float excess = greatest(frame->sustained[band] - noise[band], 0);
        squares += excess * excess;
    }
    return sqrtf(squares / BANDS);
}

static void measure(rasr_activity *activity, int lane, rasr_activity_frame *frame) {
    for (int band = 0; band < BANDS; band++) {
        activity->recent[activity->frames % RASR_SUSTAIN][band] = activity->block[band][lane];
        frame->sustained[band] = INFINITY, frame->mean[band] = 0;
        for (int row = 0; row < RASR_SUSTAIN; row++) {
            frame->sustained[band] = least(activity->recent[row][band], frame->sustained[band]);
            frame->mean[band] += activity->recent[row][band] / RASR_SUSTAIN;
        }
    }
    activity->kernels->log(frame->sustained, frame->sustained, BANDS);
    activity->kernels->log(frame->mean, frame->mean, BANDS);
    if (activity->gaps[lane]) activity->last_gap = activity->frames;
    frame->spoilt = activity->frames - activity->last_gap < RASR_SUSTAIN;
}

void rasr_activity_step(rasr_activity *activity, int lane) {
    rasr_activity_frame *frame = &activity->history[activity->frames % RASR_HISTORY];
    measure(activity, lane, frame);
    frame->threshold = THRESHOLD_FACTOR * activity->usual_rise;
    if (++activity->frames < RASR_PAST + RASR_SUSTAIN) { /* the stream may have begun with speech */
        frame->rose = true, frame->rise = INFINITY;
        frame->threshold *= ONE_SIDED;
        for (int band = 0; band < BANDS; band++) frame->past[band] = -INFINITY;
        return;
    }
    find_noise(activity, activity->frames - RASR_PAST, frame->past);
    frame->rise = height(frame, frame->past);
    frame->rose = frame->rise > ONE_SIDED * frame->threshold;
    activity->usual_rise += USUAL_STEP * (USUAL_QUANTILE - (frame->rise < activity->usual_rise));
    activity->usual_rise = least(greatest(activity->usual_rise, LEAST_USUAL_RISE), GREATEST_USUAL_RISE);
}

rasr_activity_kind rasr_activity_decide(const rasr_activity *activity, int64_t at) {
    const rasr_activity_frame *frame = frame_at(activity, at);
    if (!frame->rose) return RASR_NOISE;
    float noise[BANDS];
    const int spoilt = find_noise(activity, at, noise);
    for (int band = 0; band < BANDS; band++) noise[band] = greatest(frame->past[band], noise[band]);
    if (height(frame, noise) > frame->threshold) return RASR_SPEECH;
    return spoilt <= RASR_DROPOUT && activity->frames < at + RASR_FUTURE + spoilt ? RASR_UNDECIDED : RASR_NOISE;
}

float rasr_activity_rise_db(const rasr_activity *activity, int64_t frame) {
    return frame_at(activity, frame)->rise / DECIBEL;
}

float rasr_activity_loudness(const rasr_activity *activity, int64_t frame) {
    float total = 0;
    for (int band = 0; band < BANDS; band++) total += frame_at(activity, frame)->mean[band];
    return total / BANDS;
}
