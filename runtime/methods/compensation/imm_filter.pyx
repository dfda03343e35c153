"""Tracks clean speech and a drifting noise together, one frame at a time, by interacting multiple models."""

cimport cython

from rasr.runtime.native cimport BLOCK, MAX_WIDTH, chosen_kernels

cdef int MAX_CLUSTERS = 1024
cdef float NO_NOISE = -50  # in log power

cdef enum:
    # What each cluster's filter gives: the clean speech, then the moments of x and of the step that n takes.
    Y, X, N, XX, XN, NN, OUTCOMES


@cython.final
cdef class ImmFilter:
    """The IMM paper, sections 2 and 3. Everything is per band, in natural-log power. In cluster k,

        x(t) = F x(t - 1) + w     w has variance Q                                  (eq. 1)
        y(t) = x(t) + u + v       clean speech; u is the mean, and v has variance R
        n(t) = n(t - 1) + d       the noise's level; d has variance `drift`         (eq. 10)
        z(t) = log(e^y + e^(n + f))   what is heard; f has variance `flicker`       (eq. 8).

    Every cluster's Kalman filter starts from one shared belief in (x, n), with z linearised about its own prediction
    (eq. 9). Their results are mixed by the clusters' posteriors into the next belief and the estimate of y (eq. 14).
    With `speech` = "gmm", F and Q are 0, and the state is the noise alone.
    """

    def __init__(self, section, arena, int bands):
        section.require(0 < bands <= MAX_WIDTH, f"it can't track {bands} bands")
        self.kernels = chosen_kernels()
        self.drift = section.number("drift", 0, 1)
        self.log_weights = section.floats("log_weights", range(1, MAX_CLUSTERS + 1))
        self.bands, self.clusters = bands, self.log_weights.shape[0]
        self.padded = (self.clusters + BLOCK - 1) // BLOCK * BLOCK
        self.means, self.variances, self.transitions, self.process_variances = [
            arena.take("f", bands, self.clusters) for _ in range(4)
        ]
        speech = section.text("speech")
        section.require(speech in ("gmm", "sldm"), "speech is neither gmm nor sldm")
        read_by_band(section, "means", self.means, 1)
        read_by_band(section, "sharpness", self.variances, -2)
        if speech == "sldm":
            read_by_band(section, "transition.weights", self.transitions, 1)
            read_by_band(section, "process.sharpness", self.process_variances, -2)

        self.beliefs, self.flicker = arena.take("f", bands, sizeof(BandState) // sizeof(float)), arena.take("f", bands)
        self.rises, self.scores = arena.take("f", 3, self.padded), arena.take("f", self.clusters, BLOCK)
        self.outcomes = arena.take("f", bands, OUTCOMES, self.padded)
        self.reach, self.errors, self.precisions, self.log_precisions, self.shares = [
            arena.take("f", self.padded) for _ in range(5)
        ]

    def classify(self, const float[:, ::1] frames, int[::1] clusters):
        """Write the likeliest cluster of each of these clean frames, (frames, bands), given those up to it."""
        if frames.shape[1] != self.bands or frames.shape[0] != clusters.shape[0]:
            raise ValueError("the frames don't fit the filter")
        cdef float clean[MAX_WIDTH]
        cdef int band, frame, cluster
        with nogil:
            for band in range(self.bands):
                self.start(band, NO_NOISE, 0, 0)
            for frame in range(frames.shape[0]):
                self.step(&frames[frame, 0], clean)
                clusters[frame] = 0
                for cluster in range(self.clusters):
                    if self.shares[cluster] > self.shares[clusters[frame]]:
                        clusters[frame] = cluster

    cdef void start(self, int band, float noise, float doubt, float flicker) noexcept nogil:
        """`doubt` is the variance of the noise's level."""
        self.belief(band)[0] = BandState(0, noise, 0, 0, doubt)
        self.flicker[band] = flicker

    cdef void step(self, const float* noisy, float* clean) noexcept nogil:
        """Take one frame, (bands,), and write the estimate of its clean speech."""
        cdef int band, cluster
        cdef float totals[BLOCK]
        for cluster in range(self.clusters):
            self.scores[cluster, 0] = self.log_weights[cluster]
        for band in range(self.bands):
            self.place_sigma_points(band)
            self.observe(band, noisy[band])
        self.kernels.softmax(&self.scores[0, 0], self.clusters, totals)
        for cluster in range(self.clusters):
            self.shares[cluster] = self.scores[cluster, 0]
        for band in range(self.bands):
            clean[band] = self.mix(band)

    cdef void place_sigma_points(self, int band) noexcept nogil:
        """Fill `rises` with log(e^r + 1) at three points of each cluster's predicted local SNR r."""
        cdef int cluster, cell
        cdef float snr, reach
        cdef BandState prior
        cdef float* rises = &self.rises[0, 0]
        for cluster in range(self.clusters):
            prior = self.predicted(band, cluster)
            snr = self.means[band, cluster] + prior.x - prior.n
            reach = sigma_reach(prior.xx + self.variances[band, cluster] + prior.nn + self.flicker[band] - 2 * prior.xn)
            self.reach[cluster] = reach
            self.rises[0, cluster], self.rises[1, cluster], self.rises[2, cluster] = snr - reach, snr, snr + reach
        self.kernels.exp(rises, rises, 3 * self.padded)
        for cell in range(3 * self.padded):
            rises[cell] = mismatch(rises[cell], 1).power
        self.kernels.log(rises, rises, 3 * self.padded)

    cdef void observe(self, int band, float noisy) noexcept nogil:
        """Each cluster's Kalman step. It fills `outcomes` and adds to `scores`."""
        cdef int cluster
        cdef float x_link, n_link, y_link, noise_link, x, y, step
        cdef BandState prior
        cdef FittedMismatch line
        cdef Innovation innovation
        for cluster in range(self.clusters):
            prior = self.predicted(band, cluster)
            line = fitted_mismatch(
                self.rises[0, cluster], self.rises[1, cluster], self.rises[2, cluster], self.reach[cluster]
            )
            x_link = line.by_speech * prior.xx + line.by_noise * prior.xn
            n_link = line.by_speech * prior.xn + line.by_noise * prior.nn
            y_link = x_link + line.by_speech * self.variances[band, cluster]
            noise_link = n_link + line.by_noise * self.flicker[band]
            innovation = innovation_of(
                noisy - prior.n - line.rise, line.by_speech * y_link + line.by_noise * noise_link + line.misfit
            )
            self.errors[cluster], self.precisions[cluster] = innovation.error, innovation.precision

            x, step = corrected_mean(prior.x, x_link, innovation), corrected_mean(0, n_link, innovation)
            y = corrected_mean(self.means[band, cluster] + prior.x, y_link, innovation)
            self.outcomes[band, Y, cluster] = y
            self.outcomes[band, X, cluster], self.outcomes[band, N, cluster] = x, step
            self.outcomes[band, XX, cluster] = corrected_covariance(prior.xx, x_link, x_link, innovation) + x * x
            self.outcomes[band, XN, cluster] = corrected_covariance(prior.xn, x_link, n_link, innovation) + x * step
            self.outcomes[band, NN, cluster] = corrected_covariance(prior.nn, n_link, n_link, innovation) + step * step
        self.kernels.log(&self.precisions[0], &self.log_precisions[0], self.clusters)
        for cluster in range(self.clusters):
            innovation = Innovation(self.errors[cluster], self.precisions[cluster])
            self.scores[cluster, 0] += log_likelihood(innovation, self.log_precisions[cluster])

    cdef float mix(self, int band) noexcept nogil:
        """Make the belief the one Gaussian with the moments of all the clusters'. Gives the clean speech."""
        cdef BandState* belief = self.belief(band)
        cdef float x = self.mixed(band, X), step = self.mixed(band, N)
        belief.x, belief.n = x, belief.n + step
        belief.xx = self.mixed(band, XX) - x * x
        belief.xn = self.mixed(band, XN) - x * step
        belief.nn = self.mixed(band, NN) - step * step
        return self.mixed(band, Y)

    cdef inline float mixed(self, int band, int outcome) noexcept nogil:
        return self.kernels.dot(&self.shares[0], &self.outcomes[band, outcome, 0], self.padded)

    cdef inline BandState* belief(self, int band) noexcept nogil:
        return <BandState*>&self.beliefs[band, 0]

    cdef inline BandState predicted(self, int band, int cluster) noexcept nogil:
        cdef const BandState* last = self.belief(band)
        cdef float transition = self.transitions[band, cluster]
        cdef float xx = transition * transition * last.xx + self.process_variances[band, cluster]
        return BandState(transition * last.x, last.n, xx, transition * last.xn, last.nn + self.drift)


cdef read_by_band(section, key, float[:, ::1] result, int exponent):
    """Fill `result`, (bands, clusters), with a power of the table `key`, which has a row for each cluster."""
    cdef Table table = Table(section, key, 1, result.shape[1], result.shape[0])
    cdef float row[MAX_WIDTH]
    cdef int cluster, band
    for cluster in range(table.rows):
        table.read(0, cluster, 1, row)
        for band in range(table.columns):
            result[band, cluster] = row[band] ** exponent
