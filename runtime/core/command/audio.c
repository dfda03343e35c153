#include "audio.h"

#include <string.h>

#include "../pcm.h"
#include "rasr.h"

enum { PCM = 1, FLOAT = 3, EXTENSIBLE = 0xFFFE, FORMAT_BYTES = 26, MAX_STRAY_BYTES = 256, LIVE_PIECE = 320 };

#define UNKNOWN_SIZE 0x7FFF0000u /* and up: a writer to a pipe leaves such a size, or 0 */
#define CUT_SHORT "is cut short inside its WAV header"

static const char *const OTHER_SIGNATURES[] = {"fLaC", "OggS", "ID3",  "RIFF", "RIFX", "RF64",  "BW64",
                                               "riff", "FORM", ".snd", "caff", "NIST", "#!AMR", "\x1A\x45\xDF\xA3"};

static uint32_t little_endian(const uint8_t *bytes, int count) {
    uint32_t value = 0;
    while (count--) value = value << 8 | bytes[count];
    return value;
}

static bool fail(audio *stream, const char *fault) {
    if (!stream->fault) stream->fault = fault;
    return false;
}

static size_t take(audio *stream, uint8_t *bytes, size_t count) {
    const size_t first = count < stream->unread_count ? count : stream->unread_count;
    memcpy(bytes, stream->unread, first);
    memmove(stream->unread, stream->unread + first, stream->unread_count -= first);
    const size_t taken = first + fread(bytes + first, 1, count - first, stream->file);
    if (ferror(stream->file)) fail(stream, "is not a file that can be read");
    return taken;
}

static bool skip(audio *stream, uint64_t count) {
    uint8_t bytes[512];
    for (size_t size; (size = count < sizeof bytes ? (size_t)count : sizeof bytes); count -= size)
        if (take(stream, bytes, size) < size) return false;
    return true;
}

static bool read_format(audio *stream, uint32_t size, audio_format *format) {
    uint8_t bytes[FORMAT_BYTES] = {0};
    const size_t wanted = size < sizeof bytes ? size : sizeof bytes;
    if (take(stream, bytes, wanted) < wanted || !skip(stream, (uint64_t)size - wanted + size % 2))
        return fail(stream, CUT_SHORT);
    const uint32_t code = little_endian(bytes + (little_endian(bytes, 2) == EXTENSIBLE ? 24 : 0), 2);
    const uint32_t channels = little_endian(bytes + 2, 2), rate = little_endian(bytes + 4, 4);
    const uint32_t frame = little_endian(bytes + 12, 2), bits = little_endian(bytes + 14, 2);
    if (code != PCM && code != FLOAT) return fail(stream, "is not plain PCM or floats; convert it, as with sox");
    if (rate < RASR_LOWEST_RATE || rate > RASR_HIGHEST_RATE) return fail(stream, "has a rate outside 4 to 192 kHz");
    const bool padded = code == PCM && bits == 24 && frame == 4 * channels; /* as ALSA writes S24_LE */
    const uint32_t width = (bits + 7) / 8 + padded;
    const bool known = code == PCM ? 1 <= width && width <= 4 : width == 4 || width == 8;
    if (!known || !channels || channels > AUDIO_MAX_CHANNELS || frame != channels * width)
        return fail(stream, "has a damaged WAV header");
    *format = (audio_format){(int)rate, (int)channels, (int)width, code == FLOAT, padded ? 8 : 0};
    return true;
}

/* From after "WAVE" to the first sample. Files that are joined end to end, as by `cat`, are one recording. */
static bool read_header(audio *stream) {
    audio_format format = {0}, *first = &stream->format;
    uint8_t chunk[8];
    while (take(stream, chunk, sizeof chunk) == sizeof chunk) {
        const uint32_t size = little_endian(chunk + 4, 4);
        if (!memcmp(chunk, "fmt ", 4)) {
            if (!read_format(stream, size, &format)) return false;
        } else if (memcmp(chunk, "data", 4)) {
            skip(stream, (uint64_t)size + size % 2);
        } else if (!format.rate) {
            return fail(stream, "has a damaged WAV header");
        } else if (first->rate && first->rate != format.rate) {
            return fail(stream, "holds WAV files of different rates joined end to end");
        } else {
            stream->format = format;
            stream->left = size && size < UNKNOWN_SIZE ? (int64_t)size : -1;
            stream->odd = size % 2;
            return true;
        }
    }
    return fail(stream, CUT_SHORT);
}

static bool is_chunk_name(const uint8_t *name) {
    for (int i = 0; i < 4; i++)
        if (name[i] < ' ' || name[i] > '~') return false;
    return true;
}

/* Whatever follows the samples may be sound, so only whole chunks, and a few stray bytes, are passed over. */
static bool find_more(audio *stream) {
    uint8_t chunk[8];
    const int padding = stream->odd ? getc(stream->file) : 0;
    if (padding > 0) ungetc(padding, stream->file); /* not every writer pads */
    while (take(stream, chunk, sizeof chunk) == sizeof chunk) {
        if (!memcmp(chunk, "RIFF", 4)) return skip(stream, 4) && read_header(stream);
        const uint32_t size = little_endian(chunk + 4, 4);
        const bool may_be_chunk = is_chunk_name(chunk) && memcmp(chunk, "data", 4) && size < 1 << 24;
        if (!may_be_chunk)
            return skip(stream, MAX_STRAY_BYTES) && fail(stream, "goes on past the length that its WAV header states");
        skip(stream, size + size % 2);
    }
    return false;
}

void audio_open(audio *stream, FILE *file, int raw_rate) {
    uint8_t opening[AUDIO_OPENING] = {0};
    *stream = (audio){.file = file, .left = -1, .is_live = ftell(file) < 0};
    const size_t count = take(stream, opening, sizeof opening);
    if (!count) fail(stream, "is empty");
    if (!memcmp(opening, "RIFF", 4) && !memcmp(opening + 8, "WAVE", 4)) {
        read_header(stream);
        return;
    }
    bool has_header = !memcmp(opening + 4, "ftyp", 4);
    for (size_t i = 0; i < sizeof OTHER_SIGNATURES / sizeof *OTHER_SIGNATURES; i++)
        has_header |= !memcmp(opening, OTHER_SIGNATURES[i], strlen(OTHER_SIGNATURES[i]));
    if (has_header) fail(stream, "is not a plain WAV file; convert it, as with sox");
    if (!raw_rate) fail(stream, "is not a WAV file; for raw 16-bit samples, give --rate");
    memcpy(stream->unread, opening, stream->unread_count = count);
    stream->format = (audio_format){.rate = raw_rate, .channels = 1, .width = 2};
}

static float sample_at(const uint8_t *bytes, const audio_format *format) {
    float single;
    double wide;
    if (format->floats && format->width == 4) return memcpy(&single, bytes, sizeof single), single;
    if (format->floats) return memcpy(&wide, bytes, sizeof wide), -1e10 < wide && wide < 1e10 ? (float)wide : 0;
    const uint32_t bits = little_endian(bytes, format->width) << (32 - 8 * format->width + format->padding);
    return (float)(int32_t)(format->width == 1 ? bits ^ 0x80000000u : bits) / 2147483648.0f;
}

size_t audio_read(audio *stream, float samples[AUDIO_PIECE]) {
    uint8_t bytes[AUDIO_PIECE * 2];
    const audio_format *format = &stream->format;
    while (!stream->fault && 0 <= stream->left && stream->left < format->channels * format->width)
        if (!skip(stream, (uint64_t)stream->left) || !find_more(stream)) return 0;
    if (stream->fault) return 0;
    const size_t frame = (size_t)(format->channels * format->width);
    const size_t piece = stream->is_live ? LIVE_PIECE : AUDIO_PIECE;
    size_t count = sizeof bytes / frame < piece ? sizeof bytes / frame : piece;
    if (stream->left >= 0 && (uint64_t)stream->left / frame < count) count = (size_t)stream->left / frame;
    count = take(stream, bytes, count * frame) / frame;
    if (stream->left >= 0) stream->left -= (int64_t)(count * frame);
    if (format->channels == 1 && format->width == 2) { /* as is usual, and far quicker */
        rasr_copy_samples(bytes, count, false, samples);
        return count;
    }
    const uint8_t *next = bytes;
    for (size_t i = 0; i < count; i++) {
        float sum = 0;
        for (int channel = 0; channel < format->channels; channel++, next += format->width)
            sum += sample_at(next, format);
        samples[i] = sum / (float)format->channels;
    }
    return count;
}
