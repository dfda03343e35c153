import pytest

from rasr.runtime.kernels import available_kernels


@pytest.fixture(params=available_kernels())
def each_kernel(request, monkeypatch):
    monkeypatch.setenv("RASR_KERNELS", request.param)
    return request.param
