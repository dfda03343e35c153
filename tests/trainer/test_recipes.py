import pytest

from rasr.runtime import Model, RasrError
from rasr.trainer.cli import main
from rasr.trainer.recipes import builtin_methods, car_methods, load_recipe

FRONT = "spectrum", "mel", "levels"


def recipe_text(*stages):
    tables = (stage if stage.startswith("{") else f'{{ stage = "{stage}" }}' for stage in stages)
    return f"stages = [{', '.join(tables)}]\n"


def test_every_built_in_method_is_listed_with_its_stages(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--list-methods"])
    lines = capsys.readouterr().out.splitlines()
    assert [line.split()[0] for line in lines[::2]] == [*builtin_methods(), "streaming"]
    assert lines[2 * builtin_methods().index("clean") + 1].endswith("levels > cepstra > deltas > gaussians")


def test_only_the_waveform_models_stay_at_the_desk():
    assert set(builtin_methods()) - set(car_methods()) == {"sar-hmm", "ar-slds"}


def test_a_users_recipe_trains(tiny_corpus, tmp_path):
    recipe = tmp_path / "mine.toml"
    recipe.write_text(recipe_text(*FRONT, "cepstra", '{ stage = "gaussians", gaussians = 1 }') + "mixing.copies = 2")
    bank = tmp_path / "bank"
    assert main(f"--corpus {tiny_corpus.train} --profile electric --method {recipe} -o {bank}".split()) == 0
    assert Model(bank).method == "mine"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("stages = [", "is not valid TOML"),
        ('summary = "x"', "stages should be a list of tables"),
        (recipe_text("spectrum", "magic"), "stage 2: 'magic' is not one of"),
        (recipe_text("mel"), "stage 1, mel: it takes a power spectrum, but is given samples"),
        (recipe_text(*FRONT, "cepstra"), "the stages end in cepstra"),
        (recipe_text(*FRONT, "deltas", "deltas", "gaussians"), "listed twice"),
        (recipe_text(*FRONT, "vts_mmse", "gaussians"), "needs a selection stage"),
        (recipe_text(*FRONT, "selection", "gaussians") + "mixing.noisy = false", "needs training in noise"),
        (recipe_text(*FRONT, "gaussians", "discriminative"), "must follow a projection"),
        (recipe_text(*FRONT, '{ stage = "gaussians", gausians = 2 }'), "gausians is not a setting here"),
        (recipe_text(*FRONT, "gaussians") + "mixing.copies = 0", "mixing.copies should be greater"),
        (recipe_text(*FRONT, '{ stage = "cepstra", count = 30 }', "gaussians"), "30 cepstra from 24 bands"),
        (recipe_text("wiener", "sar_hmm"), "stage 2, sar_hmm: it models the samples as they were recorded"),
        (recipe_text("sar_hmm", "hcrf"), "stage 2, hcrf: it runs in the car, so it can't follow sar_hmm"),
        (recipe_text(*FRONT, "gaussians", "ar_slds"), "stage 5, ar_slds: it must follow sar_hmm"),
        (recipe_text("sar_hmm") + "mixing.copies = 2", "takes no [mixing] or [search]"),
    ],
)
def test_a_recipe_that_makes_no_sense_is_refused_with_the_reason(tmp_path, text, reason):
    path = tmp_path / "recipe.toml"
    path.write_text(text)
    with pytest.raises(RasrError) as caught:
        load_recipe(str(path))
    assert str(caught.value).startswith(f"{path}: ")
    assert reason in str(caught.value)
