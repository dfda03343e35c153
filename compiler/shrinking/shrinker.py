"""From a plan to the model that results."""

from functools import lru_cache, partial

from rasr.compiler.quantising.compact import compacted
from rasr.compiler.quantising.filters import has_network, quantised_filters
from rasr.compiler.quantising.tables import quantise
from rasr.compiler.shrinking.bits import coarsened
from rasr.compiler.shrinking.codewords import pruned_codebook
from rasr.compiler.shrinking.gaussians import pruned, with_shared_variances
from rasr.compiler.shrinking.plan import BITS, SHARED_VARIANCES, Plan
from rasr.compiler.shrinking.priors import prior_size, pruned_priors
from rasr.compiler.shrinking.sets import fewer_sets
from rasr.compiler.shrinking.weights import Weights
from rasr.runtime.model.container import Contents

REMEMBERED_MODELS = 32


class Shrinker:
    """Carries out plans for one model. Each starts from its floats, so that roundings don't pile up.

    Many levels change nothing, and the slow work is remembered by what did change: the `steps` of its `Weights`.
    """

    def __init__(self, model: Contents) -> None:
        self._whole = Weights.of(model)
        self._were_compact = {name.rpartition(".")[0] for name in model.tensors if name.endswith((".levels", ".ties"))}
        remembered = lru_cache(REMEMBERED_MODELS)
        self._fewer_sets = remembered(partial(fewer_sets, self._whole))
        self._pruned, self._stored = remembered(self._prune), remembered(self._store)
        self._pruned_priors, self._sharing_variances = remembered(_prune_priors), remembered(_share_variances)
        self._with_filter_bits = remembered(lambda weights, bits: quantise(quantised_filters(weights.contents, bits)))

    def shrink(self, plan: Plan) -> tuple[Contents, list[str]]:
        """The model, and a line for each step that changed it."""
        if has_network(self._whole.contents):
            return self._shrunk_network(plan)
        weights = self._pruned(self._fewer_sets(plan.conditions, plan.snr_steps), plan.gaussians)
        kind = "codewords" if weights.codebooks else "Gaussians in the states"
        weights = _noting_fewer(weights, kind, _gaussian_count(self._whole), _gaussian_count(weights))
        weights = self._pruned_priors(weights, plan.priors)
        tied = False
        if plan.variances and not weights.codebooks:
            count = SHARED_VARIANCES[plan.variances - 1]
            tied = count is not None and count < _gaussian_count(weights)
            weights = self._sharing_variances(weights, count if tied else None)
        return self._stored(weights, plan.mean_bits, plan.variance_bits, plan.projection_bits, tied)

    def _shrunk_network(self, plan: Plan) -> tuple[Contents, list[str]]:
        """A network has no sets and no Gaussians, though a stage that compensates before it has a prior."""
        weights, bits = self._pruned_priors(self._whole, plan.priors), BITS[plan.filter_bits]
        steps = [f"fewer bits: {bits} for each of the network's weights"] if plan.filter_bits else []
        return self._with_filter_bits(weights, bits), [*weights.steps, *steps]

    def _prune(self, weights: Weights, times: int) -> Weights:
        if not times:
            return weights
        weights = self._pruned(weights, times - 1)
        for stream in weights.codebooks:
            weights = pruned_codebook(weights, stream)
        return weights if weights.codebooks else pruned(weights, weights.scorer)

    def _store(
        self, weights: Weights, mean_level: int, variance_level: int, projection_level: int, tied_variances: bool
    ) -> tuple[Contents, list[str]]:
        model, steps = quantise(weights.contents), list(weights.steps)
        parts, projections = weights.codebooks or [weights.scorer], weights.stages("projection")
        spread = "whitening.weights" if weights.codebooks else "sharpness"
        for names, noun, level, tied in (
            (_byte_tables(model, parts, "means"), "mean", mean_level, False),
            (_byte_tables(model, parts, spread), "variance", variance_level, tied_variances),
            (_byte_tables(model, projections, "weights"), "projection weight", projection_level, False),
        ):
            if names and level:
                steps.append(f"fewer bits: {BITS[level]} for each {noun}")
            for name in names:
                # Only where a step calls for it, as it takes the model to format 2.
                if level or tied or name in self._were_compact:
                    model = compacted(coarsened(model, name, BITS[level]) if level else model, name)
        return model, steps


def _prune_priors(weights: Weights, times: int) -> Weights:
    before = prior_size(weights)
    for _ in range(times):
        weights = pruned_priors(weights)
    return _noting_fewer(weights, "Gaussians in the compensation", before, prior_size(weights))


def _gaussian_count(weights: Weights) -> int:
    return sum(weights.floats(f"{part}.means").shape[1] for part in weights.codebooks or [weights.scorer])


def _noting_fewer(weights: Weights, kind: str, before: int, after: int) -> Weights:
    return weights.noting(f"pruned {kind}: {before:,} became {after:,}") if after < before else weights


def _share_variances(weights: Weights, count: int | None) -> Weights:
    sets, gaussians, _ = weights.floats(f"{weights.scorer}.sharpness").shape
    if count is not None:
        step = f"shared variances: {count} for all {sets * gaussians:,} Gaussians"
    elif sets > 1:
        step = f"shared variances: the same in all {sets} sets"
    else:
        return weights
    return with_shared_variances(weights, weights.scorer, count).noting(step)


def _byte_tables(model: Contents, parts: list[str], key: str) -> list[str]:
    """A table may have been too small to quantise."""
    names = [f"{part}.{key}" for part in parts]
    return [name for name in names if model.tensors[name].format == "b"]
