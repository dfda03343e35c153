#include "spectrum.h"

#include <math.h>
#include <string.h>

#include "transform.h"

#define LOWEST_HZ 60
#define HIGHEST_HZ 7600

static double mel_of(double hertz) { return log1p(hertz / 700); }
static double band_width(void) { return (mel_of(HIGHEST_HZ) - mel_of(LOWEST_HZ)) / (RASR_BANDS + 1); }

double rasr_band_hertz(int band) { return 700 * expm1(mel_of(LOWEST_HZ) + (band + 1) * band_width()); }

/* Triangles of height 1, evenly spaced in mel. */
static void design_bands(rasr_spectrum *spectrum) {
    double places[RASR_BINS]; /* in bands, from the first one's centre */
    for (int bin = 0; bin < RASR_BINS; bin++)
        places[bin] = (mel_of((double)bin * RASR_RATE / RASR_WINDOW) - mel_of(LOWEST_HZ)) / band_width() - 1;
    float *weight = spectrum->weights;
    for (int band = 0, first = 0; band < RASR_BANDS; band++) {
        while (places[first] <= band - 1) first++;
        int bin = first;
        for (; places[bin] < band + 1; bin++) *weight++ = (float)(1 - fabs(places[bin] - band));
        spectrum->first_bin[band] = first;
        spectrum->bin_count[band] = bin - first;
    }
}

void rasr_spectrum_init(rasr_spectrum *spectrum, const rasr_kernels *kernels) {
    spectrum->kernels = kernels;
    rasr_transform_design(RASR_WINDOW, spectrum->window, spectrum->cosines, spectrum->sines, spectrum->reversed);
    design_bands(spectrum);
    for (int i = 0; i < RASR_SPEECH_BINS; i++)
        spectrum->de_emphasis[i] =
            1 / (1 + RASR_PRE_EMPHASIS * (RASR_PRE_EMPHASIS - 2 * spectrum->cosines[RASR_FIRST_SPEECH_BIN + i]));
    rasr_spectrum_reset(spectrum);
}

void rasr_spectrum_reset(rasr_spectrum *spectrum) {
    spectrum->held = 0;
    spectrum->started = false;
}

size_t rasr_spectrum_fill(rasr_spectrum *spectrum, const float *samples, size_t count) {
    size_t room = (size_t)(RASR_BLOCK_SAMPLES - spectrum->held), taken = count < room ? count : room;
    if (!taken) return 0;
    float *out = spectrum->emphasised + spectrum->held;
    out[0] = samples[0] - RASR_PRE_EMPHASIS * (spectrum->started ? spectrum->previous : samples[0]);
    for (size_t i = 1; i < taken; i++) out[i] = samples[i] - RASR_PRE_EMPHASIS * samples[i - 1];
    spectrum->previous = samples[taken - 1];
    spectrum->started = true;
    spectrum->held += (int)taken;
    return taken;
}

void rasr_spectrum_take(rasr_spectrum *spectrum, float log_mel[RASR_BLOCK][RASR_BANDS]) {
    const rasr_kernels *kernels = spectrum->kernels;
    const rasr_transform transform = {RASR_WINDOW,       RASR_WINDOW,     RASR_HOP,           spectrum->window,
                                      spectrum->cosines, spectrum->sines, spectrum->reversed, spectrum->scratch};
    float *samples = spectrum->emphasised, bands[RASR_BANDS * RASR_BLOCK];
    memset(samples + spectrum->held, 0, (size_t)(RASR_BLOCK_SAMPLES - spectrum->held) * sizeof *samples);
    kernels->power_spectrum(&transform, samples, spectrum->power);
    kernels->convolve(spectrum->de_emphasis, RASR_SPEECH_BINS, 1, 1,
                      spectrum->power + RASR_FIRST_SPEECH_BIN * RASR_BLOCK, RASR_BLOCK, spectrum->speech_band,
                      RASR_BLOCK);

    const float *weights = spectrum->weights;
    for (int band = 0; band < RASR_BANDS; weights += spectrum->bin_count[band++])
        kernels->convolve(weights, spectrum->bin_count[band], 1, 1,
                          spectrum->power + spectrum->first_bin[band] * RASR_BLOCK, RASR_BLOCK,
                          bands + band * RASR_BLOCK, RASR_BLOCK);
    kernels->log(bands, bands, RASR_BANDS * RASR_BLOCK);
    for (int frame = 0; frame < RASR_BLOCK; frame++)
        for (int band = 0; band < RASR_BANDS; band++) log_mel[frame][band] = bands[band * RASR_BLOCK + frame];

    const int used = RASR_BLOCK * RASR_HOP;
    spectrum->held = spectrum->held > used ? spectrum->held - used : 0;
    memmove(samples, samples + used, (size_t)spectrum->held * sizeof *samples);
}
