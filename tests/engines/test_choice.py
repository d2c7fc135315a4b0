from concurrent.futures import ThreadPoolExecutor

import pytest

import pypsn
from pypsn import engines
from pypsn.checks.comparison import tallies
from pypsn.engines import notices
from pypsn.engines.julia import installation
from pypsn.simulation import planning


@pytest.fixture(autouse=True)
def julia_is_found(monkeypatch):
    monkeypatch.delenv("PYPSN_ENGINE")
    monkeypatch.setattr(installation, "find", lambda: None)
    notices.say_once.cache_clear()


def job(copies=1, **options):
    options = {"duration": 1e-9, "burn_in": 0} | options
    return engines.Workload([planning.plan(pypsn.Network([0.985] * 5), engine="numba", **options)] * copies)


def automatic(job):
    return engines.choose("auto", job.plans[0].model, None, job)[0]


@pytest.mark.parametrize(
    ("asked", "variable", "solver", "duration", "expected"),
    [
        ("auto", "", None, 1e-9, ("julia", "exact")),
        ("auto", "", None, 1e-5, ("numba", "leap")),
        ("auto", "", "exact", 1e-5, ("numba", "exact")),
        ("auto", "", "leap", 1e-9, ("numba", "leap")),
        ("auto", "numba", None, 1e-9, ("numba", "leap")),
        ("auto", "Julia", None, 1e-5, ("julia", "exact")),
        ("numba", "julia", "exact", 1e-9, ("numba", "exact")),
        ("julia", "", None, 1e-5, ("julia", "exact")),
    ],
)
def test_order_of_preference(monkeypatch, asked, variable, solver, duration, expected):
    monkeypatch.setenv("PYPSN_ENGINE", variable)
    assert engines.choose(asked, "discrete", solver, job(model="discrete", duration=duration)) == expected


@pytest.mark.parametrize(
    "larger",
    [{"duration": 1e-3}, {"replicas": 500}, {"copies": 500}, {"step": 0.01}, {"model": "discrete"}],
    ids=str,
)
def test_a_large_job_goes_to_numba_which_is_said_once(larger, caplog):
    assert automatic(job(duration=1e-6)) == "julia" and not caplog.messages
    large = job(**{"duration": 1e-6} | larger)
    assert automatic(large) == automatic(large) == "numba"
    (message,) = caplog.messages
    assert "size" in message and 'engine="julia"' in message


def test_threads_and_executors_get_numba():
    assert automatic(job()._replace(on_executor=True)) == "numba"
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(automatic, job()).result() == "numba"


def test_naming_a_julia_solver_is_an_explicit_choice():
    assert engines.choose("auto", "langevin", "sksrock", job(duration=1e-3)) == ("julia", "sksrock")
    with pytest.warns(pypsn.AccuracyWarning, match="'srockem' has not met the reference"):
        assert engines.choose("julia", "langevin", "SROCKEM") == ("julia", "srockem")
    with pytest.raises(ValueError, match="must be one of 'sksrock'"):
        engines.choose("julia", "langevin", "split")


@pytest.mark.filterwarnings("error")
def test_the_vetted_solver_brings_no_warning():
    assert engines.choose("julia", "langevin", "SKSROCK") == ("julia", "sksrock")


@pytest.mark.parametrize(
    ("engine", "model", "solver", "duration", "unit"),
    [
        ("julia", "langevin", None, 1e-4, None),
        ("julia", "langevin", None, 1e-2, "minutes"),
        ("julia", "discrete", None, 1e-4, "hours"),
        ("numba", "discrete", "exact", 1e-3, "hours"),
        ("numba", "discrete", None, 1e-3, None),
    ],
)
def test_a_long_job_is_announced(engine, model, solver, duration, unit, caplog):
    engines.choose(engine, model, solver, job(model=model, duration=duration))
    assert [f"{unit} of one core" in message for message in caplog.messages] == [True] * bool(unit)


def test_a_long_comparison_is_announced_once_before_it_starts(monkeypatch, caplog):
    def first_batch(network, threads, progress, **options):
        planning.plan(network, **options)
        raise KeyboardInterrupt

    monkeypatch.setattr(tallies, "run_network", first_batch)
    with pytest.raises(KeyboardInterrupt):
        pypsn.compare("discrete,exact", "discrete")
    (message,) = caplog.messages
    assert "hours of one core" in message


def test_mistakes_are_named(monkeypatch):
    with pytest.raises(ValueError, match="did you mean 'numba'"):
        engines.choose("numpa", "langevin", None)
    with pytest.raises(ValueError, match="on the julia engine, must be one of 'exact'"):
        engines.choose("julia", "discrete", "leap")
    monkeypatch.setenv("PYPSN_ENGINE", "fortran")
    with pytest.raises(ValueError, match="PYPSN_ENGINE"):
        engines.choose("auto", "langevin", None)
