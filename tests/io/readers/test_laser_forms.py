import json

import pytest

import pypsn
from pypsn import Laser

VCSEL = """
[rate_equations]
tau_ph = "4.8 ps"
V_a = "2.4e-12 cm³"
Gamma_a = 0.06
tau_a = "1 ns"
g_a = "2.9e-6 cm^3/s"
n0_a = "1.1e18 cm⁻³"
V_s = "2.4 µm^3"
Gamma_s = 0.05
tau_s = 1e-10
g_s = 14.5e-12
n0_s = "0.89e24 /m3"
"""


@pytest.fixture
def load(tmp_path):
    def load(content, encoding="utf-8"):
        (tmp_path / "device").write_bytes(content.encode(encoding))
        return pypsn.load_laser(tmp_path / "device")

    return load


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (VCSEL, Laser.preset("vcsel")),
        (VCSEL.replace("[rate_equations]", 'name = "flat"'), Laser.preset("vcsel")),
        ("[Yamada]\nB = 5.8\na = 1.8\ngamma = 0.035", Laser.preset("yamada")),
        ("B = 5.8\na = 1.8\ngamma = 0.035", Laser.preset("yamada")),
        (json.dumps({"laser": {"yamada": {"B": 5.8, "a": 1.8, "gamma": 0.035}}}), Laser.preset("yamada")),
        ('preset = "Micropillar"', Laser.preset("micropillar")),
        ('preset = "vcsel"\ngamma_ta = "5 /ns"', Laser.preset("vcsel").replace(gamma_ta=5e9)),
        (
            'preset = "yamada"\n[yamada]\ngamma_Q = 0.07',
            Laser.from_yamada(B=5.8, a=1.8, gamma_G=0.035, gamma_Q=0.07),
        ),
        ("chi = inf", Laser(chi=1e12)),
        ('{"chi": "inf"}', Laser(chi=1e12)),
    ],
)
def test_every_form_gives_its_laser(load, content, expected):
    assert load(content) == expected


def test_a_file_goes_before_the_preset_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert pypsn.load_laser("vcsel") == Laser.preset("vcsel")
    (tmp_path / "vcsel").write_text("chi = 4")
    assert pypsn.load_laser("vcsel") == Laser(chi=4)
    with pytest.raises(FileNotFoundError, match="presets are vcsel"):
        pypsn.load_laser("vscel")


@pytest.mark.parametrize(("encoding", "name"), [("cp932", "性能"), ("cp950", "成功"), ("gbk", "乗")])
def test_a_character_whose_second_byte_is_a_backslash(load, encoding, name):
    assert name.encode(encoding).endswith(b"\\")
    assert load(f'name = "{name}"\nchi = 3.5', encoding) == Laser(chi=3.5)
    assert load(f'{{"name": "{name}", "chi": 3.5}}', encoding) == Laser(chi=3.5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[yamada]\nA = 6.5\nB = 5.8\ngamma = 0.035", "A is the pump"),
        ("A = 6.5\nB = 5.8\na = 1.8\ngamma = 0.035", "A is the pump"),
        ("[yamada]\nB = 5.8\ngamma = 0.035", "lack a$"),
        ("chi = 3\n[yamada]\nB = 5.8", "outside the yamada table"),
        (VCSEL + "beta = 1e-4", "spontaneous emission"),
        (VCSEL + "tau_p = 1", "did you mean 'tau_ph'"),
        (VCSEL.replace("cm³", "cm²"), "V_a must be a volume"),
        ('preset = "vscel"', "did you mean 'vcsel'"),
        ('preset = "vcsel"\n[yamada]\nB = 3', "table rate_equations"),
    ],
)
def test_a_bad_form_says_what_to_mend(load, content, message):
    with pytest.raises(pypsn.FileFormatError, match=message):
        load(content)
