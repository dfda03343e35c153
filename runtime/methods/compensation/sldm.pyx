"""The stage that estimates clean cepstra under a switching linear dynamic model of speech."""

cimport cython
from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from rasr.runtime.native cimport BLOCK

cdef int MAX_STATES = 256
cdef float LEAST_NOISE_VARIANCE = 0.05, MOST_NOISE_CORRELATION = 0.9

# Vectors are padded with zeros to one block and matrices to a block of blocks, so `convolve` multiplies them.
ctypedef float Vector[BLOCK]
ctypedef float Square[BLOCK][BLOCK]


cdef struct Posterior:
    # Independent Gaussians over the cepstra of the speech and of the noise.
    Vector speech, noise, noise_variance
    Square covariance


cdef struct Forecast:
    # Of the noisy cepstra: how far it is out, its covariance, and its covariances with the speech and the noise.
    Vector error
    Square covariance, speech_links, noise_links


@cython.final
cdef class Sldm(UtteranceStage):
    """The survey, section 4.2. The cepstra x of the speech, n of the noise and y of what is heard follow

        x(t) = A x(t - 1) + b + g     g has covariance C; A, b and C are those of the frame's state   (eq. 18)
        n(t) = a n(t - 1) + c + h     one such model, diagonal, and fitted to the quiet frames        (eq. 16)
        y = n + D log(1 + exp(D' r))  exactly, where D is the cosine transform and r = x - n is the local SNR.

    Inference is generalised pseudo-Bayesian with a history of one frame. Each state predicts from one shared belief
    and observes y, which is linearised `iterations` times, each about the last estimate of r. The states' posteriors
    are collapsed into the next belief, whose mean replaces the frame, with no band below its `floor`.
    """

    cdef int states, bands, iterations
    cdef const float[::1] log_weights, first_mean, floor
    cdef const float[:, ::1] offsets, first_covariance
    cdef const float[:, :, ::1] covariances
    cdef float[:, :, ::1] transitions  # each A transposed
    cdef float[:, ::1] basis, sloped_basis, scores, posteriors
    cdef float[::1] band_values
    cdef Vector noise_mean, noise_correlation, noise_process_variance
    cdef QuietNoise quiet_noise
    cdef Posterior belief, prior
    cdef Forecast forecast

    def __init__(self, section, context):
        cdef int width = self.width, state, row, column
        section.require(0 < width <= min(BLOCK, context.noise_bands), f"it needs a noise and at most {BLOCK} cepstra")
        self.iterations = section.integer("iterations", 1, 10)
        self.log_weights = section.floats("log_weights", range(1, MAX_STATES + 1))
        self.states, self.bands = self.log_weights.shape[0], context.noise_bands
        self.operations = 4.0 * self.states * self.iterations * width * width * width  # products of matrices
        self.offsets = section.floats("offsets", self.states, width)
        self.covariances = section.floats("covariances", self.states, width, width)
        self.first_mean = section.floats("first_mean", width)
        self.first_covariance = section.floats("first_covariance", width, width)
        self.floor = section.floats("floor", self.bands)
        cdef const float[:, :, ::1] transitions = section.floats("transitions", self.states, width, width)

        self.quiet_noise = QuietNoise(context)
        take = context.arena.take
        self.transitions = take("f", self.states, BLOCK, BLOCK)
        self.basis, self.sloped_basis = take("f", self.bands, BLOCK), take("f", self.bands, BLOCK)
        self.scores = take("f", self.states, BLOCK)
        self.posteriors = take("f", self.states, sizeof(Posterior) // sizeof(float))
        self.band_values = take("f", self.bands + BLOCK)
        for column in range(width):
            for state in range(self.states):
                for row in range(width):
                    self.transitions[state, column, row] = transitions[state, row, column]
            for row in range(self.bands):
                self.basis[row, column] = cosine_basis(column, row, self.bands)

    cdef void run(self, Utterance utterance) except * nogil:
        cdef int frame, state, term, iteration
        cdef Vector noisy, totals, lift
        cdef Posterior* posterior
        self.start(utterance)
        for frame in range(utterance.count):
            for term in range(self.width):
                noisy[term] = utterance.row(term)[frame]
            for state in range(self.states):
                self.predict(state)
                posterior = self.posterior(state)
                for iteration in range(self.iterations):
                    self.linearise(posterior if iteration else &self.prior, noisy)
                    self.observe(posterior)
                self.scores[state, 0] = self.log_weights[state] + self.conclude(posterior)
            self.kernels.softmax(&self.scores[0, 0], self.states, totals)
            self.collapse()
            self.lift_to_floor(self.belief.speech, lift)
            for term in range(self.width):
                utterance.row(term)[frame] = self.belief.speech[term] + lift[term]

    cdef void start(self, Utterance utterance) noexcept nogil:
        """Fit the noise's model, and believe what holds for any frame."""
        cdef int term
        cdef float variance, correlation
        cdef Fluctuation fluctuation
        self.combine_rows(&utterance.noise[0], &self.basis[0, 0], self.bands, self.noise_mean)
        for term in range(self.width):
            fluctuation = self.quiet_noise.fluctuation(utterance, term, self.noise_mean[term])
            variance = max(fluctuation.variance, LEAST_NOISE_VARIANCE)
            correlation = min(max(fluctuation.correlation, 0), MOST_NOISE_CORRELATION)
            self.noise_correlation[term] = correlation
            self.noise_process_variance[term] = variance * (1 - correlation * correlation)
            self.belief.noise_variance[term] = variance
            self.belief.speech[term] = self.first_mean[term]
            memcpy(self.belief.covariance[term], &self.first_covariance[term, 0], self.width * sizeof(float))
        self.noise_mean[0] -= sqrt(self.bands) * self.quiet_noise.discount(utterance)
        memcpy(self.belief.noise, self.noise_mean, sizeof(Vector))

    cdef void predict(self, int state) noexcept nogil:
        """Fill `prior` with the belief, one frame on."""
        cdef int row, column
        cdef float correlation
        cdef Square half
        cdef const float* transition = &self.transitions[state, 0, 0]
        self.combine_rows(self.belief.speech, transition, self.width, self.prior.speech)
        self.multiply(self.belief.covariance[0], transition, self.width, half[0])
        self.multiply(transition, half[0], self.width, self.prior.covariance[0])
        for row in range(self.width):
            self.prior.speech[row] += self.offsets[state, row]
            for column in range(self.width):
                self.prior.covariance[row][column] += self.covariances[state, row, column]
            correlation = self.noise_correlation[row]
            self.prior.noise[row] = self.noise_mean[row] + correlation * (self.belief.noise[row] - self.noise_mean[row])
            self.prior.noise_variance[row] = (
                correlation * correlation * self.belief.noise_variance[row] + self.noise_process_variance[row]
            )

    cdef void linearise(self, const Posterior* estimate, const float* noisy) noexcept nogil:
        """Fill `forecast`, with y = n + rise + G (x - n - r) about the local SNR r of `estimate`."""
        cdef int row, column
        cdef Vector snr, rise, departure, shift
        cdef Square by_speech, by_noise, half, noise_part
        cdef Forecast* forecast = &self.forecast
        for row in range(BLOCK):
            snr[row] = estimate.speech[row] - estimate.noise[row]
            departure[row] = self.prior.speech[row] - self.prior.noise[row] - snr[row]
        self.expand(snr, rise, by_speech[0])
        self.combine_rows(departure, by_speech[0], self.width, shift)
        for row in range(self.width):
            forecast.error[row] = noisy[row] - self.prior.noise[row] - rise[row] - shift[row]
            for column in range(BLOCK):
                by_noise[row][column] = -by_speech[row][column]
            by_noise[row][row] += 1
            for column in range(BLOCK):
                forecast.noise_links[row][column] = by_noise[row][column] * self.prior.noise_variance[column]
                half[row][column] = by_noise[row][column] * self.prior.noise_variance[row]
        self.multiply(by_noise[0], half[0], self.width, noise_part[0])
        self.multiply(by_speech[0], self.prior.covariance[0], self.width, forecast.speech_links[0])
        self.multiply(self.prior.covariance[0], by_speech[0], self.width, half[0])
        self.multiply(by_speech[0], half[0], self.width, forecast.covariance[0])
        for row in range(self.width):
            for column in range(BLOCK):
                forecast.covariance[row][column] += noise_part[row][column]

    cdef void expand(self, const float* snr, float* rise, float* by_speech) noexcept nogil:
        """Write y - n at this local SNR, and its symmetric Jacobian G."""
        cdef int band, term
        cdef Mismatch noisy
        cdef float* values = &self.band_values[0]
        for band in range(self.bands):
            values[band] = self.kernels.dot(&self.basis[band, 0], snr, BLOCK)
        self.kernels.exp(values, values, self.bands)
        for band in range(self.bands):
            noisy = mismatch(values[band], 1)
            values[band] = noisy.power
            for term in range(BLOCK):
                self.sloped_basis[band, term] = noisy.by_speech * self.basis[band, term]
        self.kernels.log(values, values, self.bands)
        self.combine_rows(values, &self.basis[0, 0], self.bands, rise)
        self.multiply(&self.sloped_basis[0, 0], &self.basis[0, 0], self.bands, by_speech)

    cdef void observe(self, Posterior* posterior) noexcept nogil:
        """Correct the prior's means by one term of y after another. This conditions each row of `forecast` on those
        before it, which `conclude` relies on."""
        cdef int term, later, column
        cdef float link
        cdef Innovation innovation
        cdef Forecast* forecast = &self.forecast
        cdef Vector covariances, speech_links, noise_links
        posterior[0] = self.prior
        for term in range(self.width):
            # Copies, which the compiler knows that no store can touch.
            covariances = forecast.covariance[term]
            speech_links = forecast.speech_links[term]
            noise_links = forecast.noise_links[term]
            innovation = innovation_of(forecast.error[term], covariances[term])
            for column in range(BLOCK):
                posterior.speech[column] = corrected_mean(posterior.speech[column], speech_links[column], innovation)
                posterior.noise[column] = corrected_mean(posterior.noise[column], noise_links[column], innovation)
            for later in range(term + 1, self.width):
                link = covariances[later]
                forecast.error[later] -= corrected_mean(0, link, innovation)
                correct_row(forecast.covariance[later], link, covariances, innovation)
                correct_row(forecast.speech_links[later], link, speech_links, innovation)
                correct_row(forecast.noise_links[later], link, noise_links, innovation)

    cdef float conclude(self, Posterior* posterior) noexcept nogil:
        """Correct the covariances too, which only the last linearisation needs. Gives the log-likelihood of y."""
        cdef int term, row
        cdef float link, total = 0
        cdef Innovation innovations[BLOCK]
        cdef Vector links, logs
        memset(logs, 0, sizeof(Vector))
        for term in range(self.width):
            innovations[term] = innovation_of(self.forecast.error[term], self.forecast.covariance[term][term])
            logs[term] = innovations[term].precision
            links = self.forecast.speech_links[term]
            for row in range(self.width):
                correct_row(posterior.covariance[row], links[row], links, innovations[term])
                link = self.forecast.noise_links[term][row]
                posterior.noise_variance[row] = corrected_covariance(
                    posterior.noise_variance[row], link, link, innovations[term]
                )
        self.kernels.log(logs, logs, BLOCK)
        for term in range(self.width):
            total += log_likelihood(innovations[term], logs[term])
        return total

    cdef void collapse(self) noexcept nogil:
        """Make the belief the one Gaussian with the moments of all the states' posteriors."""
        cdef int state, row, column
        cdef float share, noise
        cdef Vector speech
        cdef Posterior* posterior
        cdef Posterior* belief = &self.belief
        memset(belief, 0, sizeof(Posterior))
        for state in range(self.states):
            posterior, share = self.posterior(state), self.scores[state, 0]
            for row in range(self.width):
                belief.speech[row] += share * posterior.speech[row]
                belief.noise[row] += share * posterior.noise[row]
        for state in range(self.states):
            posterior, share = self.posterior(state), self.scores[state, 0]
            for row in range(BLOCK):
                speech[row] = posterior.speech[row] - belief.speech[row]
            for row in range(self.width):
                noise = posterior.noise[row] - belief.noise[row]
                belief.noise_variance[row] += share * (posterior.noise_variance[row] + noise * noise)
                for column in range(BLOCK):
                    belief.covariance[row][column] += share * (
                        posterior.covariance[row][column] + speech[row] * speech[column]
                    )

    cdef void lift_to_floor(self, const float* cepstra, float* lift) noexcept nogil:
        """Speech that the noise hides can drift below anything that the HMMs have seen."""
        cdef int band
        for band in range(self.bands):
            self.band_values[band] = max(self.floor[band] - self.kernels.dot(&self.basis[band, 0], cepstra, BLOCK), 0)
        self.combine_rows(&self.band_values[0], &self.basis[0, 0], self.bands, lift)

    cdef inline Posterior* posterior(self, int state) noexcept nogil:
        return <Posterior*>&self.posteriors[state, 0]

    cdef inline void multiply(self, const float* left, const float* right, int rows, float* product) noexcept nogil:
        """left' right, where both are (rows, BLOCK)."""
        self.kernels.convolve(left, rows, 1, BLOCK, right, BLOCK, product, BLOCK)

    cdef inline void combine_rows(self, const float* weights, const float* matrix, int rows, float* sum) noexcept nogil:
        self.kernels.convolve(weights, rows, 1, 1, matrix, BLOCK, sum, BLOCK)


cdef inline void correct_row(float* covariances, float link, const float* links, Innovation innovation) noexcept nogil:
    cdef int column
    for column in range(BLOCK):
        covariances[column] = corrected_covariance(covariances[column], link, links[column], innovation)
