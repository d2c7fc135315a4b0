import os

import pytest

from pypsn.engines import julia

os.environ["MPLBACKEND"] = "Agg"
# Tests that do not name an engine mean Numba, even on a machine where Julia is set up.
os.environ["PYPSN_ENGINE"] = "numba"

needs_julia = pytest.mark.skipif(not julia.is_set_up(), reason="Julia is not set up (pypsn julia install)")


@pytest.fixture(params=["numba", pytest.param("julia", marks=needs_julia)])
def engine(request):
    return request.param
