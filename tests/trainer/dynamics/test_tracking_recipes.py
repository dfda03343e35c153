import pytest

from rasr.runtime import RasrError
from rasr.trainer.recipes.loading import parse_recipe

VTS = {"stage": "vts_mmse", "toward": "clean"}


@pytest.mark.parametrize(
    ("stages", "reason"),
    [
        ([VTS, {"stage": "imm"}], "must directly follow levels"),
        ([{"stage": "imm"}, {"stage": "cepstra"}, {"stage": "sldm"}], "must directly follow levels and cepstra"),
        ([{"stage": "cepstra", "count": 17}, {"stage": "sldm"}], "at most 16 cepstra"),
    ],
)
def test_tracking_is_refused_where_its_model_does_not_hold(stages, reason):
    front = [{"stage": name} for name in ("spectrum", "mel", "levels")]
    with pytest.raises(RasrError, match=reason):
        parse_recipe({"name": "mine", "stages": [*front, *stages, {"stage": "gaussians"}]}, "mine.toml")
