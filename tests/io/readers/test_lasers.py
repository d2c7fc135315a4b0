import math

import pytest

import pypsn


@pytest.fixture
def read(tmp_path):
    def read(content, encoding="utf-8"):
        (tmp_path / "laser").write_text(content, encoding=encoding)
        return pypsn.load_laser(tmp_path / "laser")

    return read


@pytest.mark.parametrize(
    "spelled",
    ["2.5e11", "250 GHz", "250ghz", "0,25 THz", "250 /ns", "250 1/ns", "250 ns⁻¹", "0.25 per ps", "1/(4 ps)"],
)
def test_units_of_rates(read, spelled):
    assert read(f'gamma = "{spelled}"') == pypsn.Laser(gamma=2.5e11)


def test_two_pi_is_applied_only_where_it_is_written(read):
    assert read('gamma = "2π × 32 GHz"').gamma == read('gamma = "2*pi*32 GHz"').gamma == 2 * math.pi * 32e9


def test_units_round_as_the_number_in_si_does(read):
    assert read('gamma_t = "0.2575 /ns"\ngamma_r = "0.37 /µs"\ngamma_ra = "1.11 MHz"') == pypsn.Laser()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "content",
    [
        '# Maß\nname = "é"\n[Laser]\nCHI = 3.1\r\nn0 = 1_030_000\n',
        '{"name": "é", "Chi": "3,1", "n0": 1.03e6}',
    ],
)
def test_files_as_people_save_them(read, content, encoding):
    assert read(content, encoding) == pypsn.Laser(chi=3.1, n0=1.03e6)


def test_a_calibration_gives_its_laser(tmp_path):
    pypsn.save(pypsn.Calibration.shipped(), tmp_path / "calibration.json")
    assert pypsn.load_laser(tmp_path / "calibration.json") == pypsn.Laser()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gama = 2e11", "did you mean 'gamma'"),
        ("gamma = 200", "per nanosecond"),
        ("gamma = 200 GHz", "line 1.*quotes"),
        ('gamma = "5 ps"', r"1/\(5 ps\)"),
        ('gamma = "200 Gbit"', "must be a rate"),
        ('gamma_r = "370 mHz"', "must be a rate"),
        ('gamma_ta = "3,500 MHz"', "decimals or thousands"),
        ('chi = "3 GHz"', "without a unit"),
        ('n0 = "10⁶"', "without a unit"),
        ("chi = true", "finite number"),
        ("chi = 3\nChi = 4", "both"),
        ("chi = 3\n[laser]\nn0 = 1e6", "outside"),
        ("# nothing", "none of"),
    ],
)
def test_a_bad_file_says_what_to_mend(read, content, message):
    with pytest.raises(pypsn.FileFormatError, match=f"laser: .*{message}"):
        read(content)
