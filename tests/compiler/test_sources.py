import pytest

from rasr.compiler.sources import imported_names, needed_modules


def test_stage_brings_what_it_imports_and_no_other_stage():
    _, core = needed_modules([])
    _, extensions = needed_modules(["gaussians"])
    assert {"rasr.runtime.scoring.gaussians", "rasr.runtime.scoring.mixtures"} <= set(extensions) - set(core)
    assert "rasr.runtime.frontend.mel" not in extensions


def test_core_keeps_what_it_needs_from_the_stage_folders():
    python_modules, extensions = needed_modules([])
    assert "rasr.runtime.frontend.resampler" in extensions
    assert "rasr.runtime.sniffing.__init__" in python_modules


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("import a.b as c, d  # and e", {"a.b", "d"}),
        ("cimport cython", {"cython"}),
        ("from a.b cimport C, D as E", {"a.b", "a.b.C", "a.b.D"}),
        ("from a import (\n    b,  # (why)\n    c,\n)", {"a", "a.b", "a.c"}),
        ("def later():\n    from a import b", {"a", "a.b"}),
        ("from . import b\nfrom ..c import d", {"top.sub", "top.sub.b", "top.c", "top.c.d"}),
        ('"""Others may\nimport this module later."""\n# import a', set()),
    ],
)
def test_every_form_of_import_is_found(tmp_path, text, names):
    (tmp_path / "module.pyx").write_text(text)
    assert imported_names(tmp_path / "module.pyx", "top.sub.module") == names
