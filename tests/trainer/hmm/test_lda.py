import numpy as np

from rasr.trainer.hmm.lda import discriminant_projection, semi_tied_transform


def test_the_projection_finds_the_direction_that_parts_two_classes():
    rng = np.random.default_rng(0)
    blend, gap = rng.normal(size=(5, 5)), rng.normal(size=5)
    classes = rng.integers(2, size=40_000)
    vectors = rng.normal(size=(len(classes), 5)) @ blend + np.outer(classes, gap)
    found = discriminant_projection(np.float32(vectors), classes, 1)[:, 0]
    fisher = np.linalg.solve(blend.T @ blend, gap)
    assert abs(found @ fisher) > 0.999 * np.linalg.norm(found) * np.linalg.norm(fisher)


def test_the_semi_tied_transform_undoes_a_blend_that_the_classes_share():
    rng = np.random.default_rng(0)
    blend = rng.normal(size=(4, 4))
    covariances = np.array([blend @ np.diag(rng.uniform(0.2, 5, 4)) @ blend.T for _ in range(8)])
    transform = semi_tied_transform(covariances, np.full(8, 100.0))
    for turned in transform @ covariances @ transform.T:
        deviations = np.sqrt(np.diag(turned))
        np.testing.assert_allclose(turned / np.outer(deviations, deviations), np.eye(4), atol=0.02)
