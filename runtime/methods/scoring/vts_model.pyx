"""The scorer that adapts a clean model by a vector Taylor series, and fits the noise and the gain to the utterance."""

cimport cython
from libc.math cimport sqrtf

from rasr.runtime.model.section import Section

from rasr.runtime.native cimport BLOCK

# Holds to its first value what the frames say nothing of, such as a noise that the speech hides throughout.
cdef float PRIOR_PRECISION = 1
cdef float LARGEST_RMS_STEP = 1  # of one iteration, in log power, as the RMS over bands; the expansion holds no further


@cython.final
cdef class VtsModel(CompensatedScorer):
    """Adapts means, variances and deltas by `Expansion`, after `iterations` of EM on the noise's mean and the gain.

    EM runs before the search, on `guide`: one mixture for all clean frames. The E step adapts it and gives each
    Gaussian's share p of each frame y. The M step is one of Gauss-Newton. With m and S a Gaussian's adapted static
    mean and covariance, J the slopes of m by the unknowns, and d their `drift` from where they began, it solves

        (sum of p J' S^-1 J + r I) step = sum of p J' S^-1 (y - m) - r d

    with the sums over frames and Gaussians, and r = PRIOR_PRECISION. The unknowns are the noise's cepstra and then
    the gain. The step leaves out their lesser effect on the variances and the deltas.
    """

    cdef Expansion expansion
    cdef AdaptedMixtures guide
    cdef int iterations, terms, unknowns
    cdef float[:, :, ::1] counts_and_sums  # (batches, 1 + terms, BLOCK)
    cdef float[:, ::1] weights, pulls, weighted_slopes  # (terms, BLOCK)
    cdef double[:, ::1] equations  # the right side is the last column
    cdef float[::1] drift

    def __init__(self, section, context):
        CompensatedScorer.__init__(self, section, context)
        self.expansion, self.terms = self.combination, self.combination.terms
        self.iterations, self.unknowns = section.integer("iterations", 0, 20), self.terms + 1
        guide = Mixtures(Section(section.contents, f"{section.name}.guide", {}), context.arena, 1, context.width)
        section.require(guide.count == 1, "its guide must be one mixture")
        self.guide = AdaptedMixtures(context.arena, guide, self.expansion)
        self.operations += 1.5 * self.iterations * guide.operations

        take = context.arena.take
        self.counts_and_sums = take("f", self.guide.batches, 1 + self.terms, BLOCK)
        self.weights, self.pulls, self.weighted_slopes = [take("f", self.terms, BLOCK) for _ in range(3)]
        self.equations, self.drift = take("d", self.unknowns, self.unknowns + 1), take("f", self.unknowns)

    def rule(self, section, context, terms):
        section.require(context.width % terms == 0, "it needs cepstra and their deltas")
        return Expansion(context.arena, terms, context.noise_bands, context.width)

    cdef void refine(self, Utterance utterance) noexcept nogil:
        cdef int batch, unknown
        self.expansion.gain = 0
        self.drift[:] = 0
        for _ in range(self.iterations):
            self.expansion.set_noise(self.noise)
            self.guide.expire()
            self.gather(utterance)
            self.equations[:, :] = 0
            for unknown in range(self.unknowns):
                self.equations[unknown, unknown] = PRIOR_PRECISION
                self.equations[unknown, self.unknowns] = -PRIOR_PRECISION * self.drift[unknown]
            for batch in range(self.guide.batches):
                self.add_equations(batch)
            self.solve()
            self.take_step()

    cdef void gather(self, Utterance utterance) noexcept nogil:
        """The sums of p and of p y."""
        cdef int block, gaussian, term, lane, batch
        cdef float totals[BLOCK]
        cdef float count
        cdef float* shares
        self.counts_and_sums[:, :, :] = 0
        for block in range(utterance.blocks()):
            self.guide.score(0, utterance.row(0) + block * BLOCK, utterance.stride, totals)
            for gaussian in range(self.guide.clean.largest):
                shares, count = &self.guide.clean.posteriors[gaussian, 0], 0
                for lane in range(BLOCK):
                    shares[lane] = shares[lane] if block * BLOCK + lane < utterance.count else 0
                    count += shares[lane]
                if count < 1e-4:
                    continue
                batch, lane = gaussian // BLOCK, gaussian % BLOCK
                self.counts_and_sums[batch, 0, lane] += count
                for term in range(self.terms):
                    self.counts_and_sums[batch, 1 + term, lane] += self.kernels.dot(
                        shares, utterance.row(term) + block * BLOCK, BLOCK
                    )

    cdef void add_equations(self, int batch) noexcept nogil:
        """Fills the upper triangle only."""
        cdef int term, lane, row, column, cell, cells = self.terms * BLOCK
        cdef float count, total, variance
        cdef float* weighted = &self.weighted_slopes[0, 0]
        cdef const float* weights = &self.weights[0, 0]
        cdef const float* slopes
        self.guide.adapt(batch)  # again, for its slopes
        for term in range(self.terms):
            for lane in range(BLOCK):
                count, total = self.counts_and_sums[batch, 0, lane], self.counts_and_sums[batch, 1 + term, lane]
                variance = self.guide.lane_variances[term, lane]
                self.weights[term, lane] = count / variance
                self.pulls[term, lane] = (total - count * self.guide.lane_means[term, lane]) / variance
        for row in range(self.unknowns):
            slopes = self.slopes_by(row)
            self.equations[row, self.unknowns] += self.kernels.dot(slopes, &self.pulls[0, 0], cells)
            for cell in range(cells):
                weighted[cell] = weights[cell] * slopes[cell]
            for column in range(row, self.unknowns):
                self.equations[row, column] += self.kernels.dot(weighted, self.slopes_by(column), cells)

    cdef const float* slopes_by(self, int unknown) noexcept nogil:
        """(terms, BLOCK). The slopes are symmetric, so a row serves for a column; the gain acts as the speech's c0."""
        return &self.expansion.by_noise[unknown, 0, 0] if unknown < self.terms else &self.expansion.by_speech[0, 0, 0]

    cdef void solve(self) noexcept nogil:
        """Leave the step in the last column, by elimination. The matrix is positive definite, so it needs no pivots."""
        cdef int pivot, row, column, last = self.unknowns
        cdef double factor
        for pivot in range(last):
            for row in range(pivot + 1, last):
                factor = self.equations[pivot, row] / self.equations[pivot, pivot]
                for column in range(row, last + 1):
                    self.equations[row, column] -= factor * self.equations[pivot, column]
        for row in range(last - 1, -1, -1):
            for column in range(row + 1, last):
                self.equations[row, last] -= self.equations[row, column] * self.equations[column, last]
            self.equations[row, last] /= self.equations[row, row]

    cdef void take_step(self) noexcept nogil:
        cdef int unknown
        cdef float step, squares = 0
        for unknown in range(self.unknowns):
            step = self.equations[unknown, self.unknowns]
            squares += step * step
        cdef float excess = max(sqrtf(squares / self.expansion.bands) / LARGEST_RMS_STEP, 1)
        for unknown in range(self.unknowns):
            step = self.equations[unknown, self.unknowns] / excess
            self.drift[unknown] += step
            if unknown < self.terms:
                self.noise.mean[unknown] += step
        self.expansion.gain = self.drift[self.terms]
