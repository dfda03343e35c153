from rasr.compiler.building.sources import needed_modules


def test_only_a_model_of_hmms_brings_the_papers_methods():
    assert needed_modules(streaming=False)[1] == ["rasr.runtime.methods.native", "rasr.runtime.native"]
    python_modules, extensions = needed_modules(streaming=True, backends=True)
    assert extensions == ["rasr.runtime.native"]
    assert "rasr.runtime.backends.exported" in python_modules
    assert not [name for name in python_modules if "methods" in name]
