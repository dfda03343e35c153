"""Takes audio as it arrives, in pieces of any size, through the block stages into the utterance's buffer."""

cimport cython
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memmove

from rasr.runtime.native cimport BLOCK

cdef int CHUNK = 1024  # samples converted at a time


@cython.final
cdef class Intake:
    """Digital zeros before and after the sound are left out: they say nothing of the speech or the cabin.

    `received` counts samples from the first that isn't zero, and `audible` up to the last.
    """

    def __init__(self, context, tuple stages, Utterance utterance, int sample_rate, Interference interference):
        self.utterance, self.interference = utterance, interference
        self.source_rate, self.target_rate = sample_rate, context.sample_rate
        self.length, self.hop = context.frame_length, context.frame_hop
        self.width = stages[len(stages) - 1].width
        self.chunk = context.arena.take("f", CHUNK)
        self.samples = context.arena.take("f", (BLOCK - 1) * self.hop + self.length)
        if self.source_rate != self.target_rate:
            self.resampler = Resampler(context.arena, self.source_rate, self.target_rate, CHUNK)
        # A tuple can't be read without the GIL; it only keeps the stages alive.
        self.stages = stages
        self.stage_addresses = context.arena.take("Q", len(stages))
        for index, stage in enumerate(stages):
            self.stage_addresses[index] = <uintptr_t><void*><BlockStage?>stage
        if any([isinstance(stage, TwoPassStage) for stage in stages]):
            self.audio = AudioBuffer(context, stages, self.stage_addresses)

    cdef void reset(self) noexcept nogil:
        self.leading_zeros = self.received = self.audible = self.held = 0
        self.overflowed = False
        if self.resampler is not None:
            self.resampler.reset()
        if self.audio is not None:
            self.audio.count = 0
        if self.interference is not None:
            self.interference.reset()
        cdef Py_ssize_t index
        for index in range(self.stage_addresses.shape[0]):
            (<BlockStage><void*><uintptr_t>self.stage_addresses[index]).reset()

    cdef void accept(self, const unsigned char* pcm, Py_ssize_t size, bint floats) noexcept nogil:
        """Take `size` bytes."""
        cdef int width = 4 if floats else 2, count
        while size >= width:
            count = min(size // width, CHUNK)
            rasr_copy_samples(pcm, count, floats, &self.chunk[0])
            self.take_chunk(count)
            pcm, size = pcm + count * width, size - count * width

    cdef void flush(self) noexcept nogil:
        """End the utterance. It gets every whole frame of sound, and at least one frame."""
        if self.resampler is not None:
            self.gather(self.resampler.output, self.resampler.flush())
        cdef int frames = max(1, min(self.audible_frames(), self.utterance.capacity)), block
        if self.audio is not None or self.utterance.count < frames:
            self.samples[self.held :] = self.samples[self.held - 1] if self.held else 0
            self.run_block()
        if self.audio is not None:
            self.audio.study(self.audible_samples(), frames)
            for block in range(self.audio.blocks()):
                self.store(self.audio.play(block))
        self.utterance.width, self.utterance.count = self.width, min(frames, self.utterance.count)
        if self.interference is not None:
            self.interference.mend()
        self.utterance.extend_edges()

    cdef void take_chunk(self, int count) noexcept nogil:
        cdef int first = 0, end = count
        while self.received == 0 and first < count and self.chunk[first] == 0:
            first += 1
        self.leading_zeros += first
        if first == count:
            return
        while end > first and self.chunk[end - 1] == 0:
            end -= 1
        if end > first:
            self.audible = self.received + end - first
            self.overflowed = self.audible_frames() > self.utterance.capacity
        self.received += count - first
        if self.resampler is None:
            self.gather(&self.chunk[first], count - first)
        else:
            self.gather(self.resampler.output, self.resampler.push(&self.chunk[first], count - first))

    cdef void gather(self, const float* samples, int count) noexcept nogil:
        cdef int size, overlap = self.length - self.hop
        if self.audio is not None:
            self.audio.record(samples, count)
        while count > 0 and self.utterance.count < self.utterance.capacity:
            size = min(count, self.samples.shape[0] - self.held)
            memcpy(&self.samples[self.held], samples, size * sizeof(float))
            self.held += size
            samples, count = samples + size, count - size
            if self.held == self.samples.shape[0]:
                self.run_block()
                memmove(&self.samples[0], &self.samples[0] + BLOCK * self.hop, overlap * sizeof(float))
                self.held = overlap

    cdef void run_block(self) noexcept nogil:
        cdef const float* block = &self.samples[0]
        cdef int index
        cdef void* stage
        if self.audio is not None:  # the stages run at the end, and the spectrum then starts again
            if self.interference is not None:
                self.interference.analyse(block, self.interference.spectrum.step(block))
            return
        for index in range(self.stage_addresses.shape[0]):
            stage = <void*><uintptr_t>self.stage_addresses[index]
            block = (<BlockStage>stage).step(block)
            if self.interference is not None and stage == <void*>self.interference.spectrum:
                self.interference.analyse(&self.samples[0], block)
        self.store(block)

    cdef void store(self, const float* block) noexcept nogil:
        cdef int index
        self.utterance.make_room(self.utterance.count + BLOCK, self.width)
        for index in range(self.width):
            memcpy(self.utterance.row(index) + self.utterance.count, block + index * BLOCK, BLOCK * sizeof(float))
        self.utterance.count += BLOCK

    cdef long long audible_samples(self) noexcept nogil:
        return self.audible * self.target_rate // self.source_rate

    cdef long long audible_frames(self) noexcept nogil:
        cdef long long samples = self.audible_samples()
        return (samples - self.length) // self.hop + 1 if samples >= self.length else 0
