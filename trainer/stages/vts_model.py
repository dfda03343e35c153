"""Clean GMM-HMMs for adaptation by a vector Taylor series, and the mixture that guides its EM."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field

from rasr.trainer.hmm.baum_welch import Example
from rasr.trainer.hmm.gmm import fit_gmm
from rasr.trainer.hmm.mixtures import mixture_arrays
from rasr.trainer.stages.compensated import CompensatedScorer
from rasr.trainer.tensors import Arrays

GUIDE_GAUSSIANS = 64
MAX_GUIDE_TAKES = 2000


class VtsModel(CompensatedScorer):
    """The runtime refines the noise and the gain by so many `iterations` of EM."""

    iterations: int = Field(default=3, ge=0, le=20)

    def _more_arrays(self, examples: Sequence[Example]) -> Arrays:
        frames = np.hstack([example.features for example in examples[:MAX_GUIDE_TAKES]])
        return {f"guide.{key}": array for key, array in mixture_arrays([fit_gmm(frames, GUIDE_GAUSSIANS)]).items()}
