import pytest

from pypsn import engines
from pypsn.engines import julia


@pytest.mark.parametrize(
    ("asked", "variable", "julia_set_up", "solver", "expected"),
    [
        ("auto", None, False, None, ("numba", "leap")),
        ("auto", None, True, None, ("julia", "exact")),
        ("auto", None, True, "leap", ("numba", "leap")),
        ("auto", "numba", True, None, ("numba", "leap")),
        ("auto", "Julia", False, None, ("julia", "exact")),
        ("numba", "julia", True, "exact", ("numba", "exact")),
        ("julia", None, False, None, ("julia", "exact")),
    ],
)
def test_order_of_preference(monkeypatch, asked, variable, julia_set_up, solver, expected):
    monkeypatch.setenv("PYPSN_ENGINE", variable or "")
    monkeypatch.setattr(julia, "is_set_up", lambda: julia_set_up)
    assert engines.choose(asked, "discrete", solver) == expected


def test_mistakes_are_named(monkeypatch):
    with pytest.raises(ValueError, match="did you mean 'numba'"):
        engines.choose("numpa", "langevin", None)
    with pytest.raises(ValueError, match="on the julia engine, must be one of 'exact'"):
        engines.choose("julia", "discrete", "leap")
    monkeypatch.setenv("PYPSN_ENGINE", "fortran")
    with pytest.raises(ValueError, match="PYPSN_ENGINE"):
        engines.choose("auto", "langevin", None)
