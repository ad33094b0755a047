"""The bundled claims, against values from 30-digit solves of the papers' equations."""
import json
import os
import re
import subprocess
from fractions import Fraction

import pytest

from places import BUILD, SANITIZED, TESTS, TOP

# The long simulations of these two take most of the time, and add no code under the sanitizers.
SIMULATED = {"zhang-chaos": ("cycle", "differs"), "zhang-complex": ("cycle", "differs")}
QUICK = "d*,k*,zhang-[!c]*"

EXPECTED = {
    "dubey-hopf": (0.08861360633033633, "close"),
    "dubey-table1-S": (301.009283677, "close"),
    "dubey-table1-I": (3.79956944755, "agrees"),
    "dubey-table2-S": (7.08607643807, "agrees"),
    "dubey-table2-I": (1.97961630453, "agrees"),
    "dubey-threshold": (0.0409162857143, "agrees"),
    "dubey-stable": ("stable", "agrees"),
    "dubey-unstable": ("unstable", "agrees"),
    "dubey-forward": ("backward", "differs"),
    "dubey-cycle": ("none", "differs"),
    "kaddar-hopf": (2.846533311643626, "agrees"),
    "kaddar-S": (11.7711111111, "agrees"),
    "kaddar-I": (0.334708994709, "agrees"),
    "kaddar-period": (38.1158383083, "close"),
    "kumar-i-x": ((17 ** 0.5 - 1) / 4, "agrees"),
    "kumar-i-trace": (-4.514928750, "agrees"),
    "kumar-ii-x": ((5 ** 0.5 - 1) / 2, "differs"),
    "kumar-ii-trace": (-2.552786405, "agrees"),
    "kumar-r0": (1.5 * 0.2 / (0.2 * 0.35), "differs"),
    "zhang-hopf": (0.305433298426, "agrees"),
    "zhang-hopf-unstable": (28.3538419983, "differs"),
    "zhang-state-0.05-S": (100 / 3, "agrees"),
    "zhang-state-0.05-I": (14 / 9, "agrees"),
    "zhang-state-0.05-R": (35 / 3, "agrees"),
    "zhang-state-0.055-S": (40, "agrees"),
    "zhang-state-0.055-I": (1.6, "agrees"),
    "zhang-state-0.055-R": (12, "agrees"),
    "zhang-rc": (29 / 13, "agrees"),
    "zhang-rcc": (2.6, "agrees"),
    "zhang-absolute": ("stable", "agrees"),
}


@pytest.fixture(scope="module")
def claims(tmp_path_factory):
    folder = tmp_path_factory.mktemp("verify")
    (folder / "dubey").write_text("x'=-x")  # must not be taken for the bundled model
    done = subprocess.run([BUILD / "bifex", "verify", "--json"] + ["--only", QUICK] * SANITIZED,
                          cwd=folder, capture_output=True, text=True, check=True)
    assert not done.stderr
    return {claim["id"]: claim for claim in json.loads(done.stdout)["claims"]}


def kaddar_table():
    case, = (case for case in json.loads((TESTS / "cases/cases.json").read_text())
             if case["name"] == "kaddar-table")
    return {"kaddar-table-{alpha1}-{alpha2}".format(**cell["parameters"]):
            (cell["points"][0]["parameters"]["tau"], "agrees")
            for cell in case["expect"]["cells"]["exactly"]}


def test_values_and_verdicts(claims):
    expected = {**EXPECTED, **kaddar_table(), **({} if SANITIZED else SIMULATED)}
    assert {name: (claim["computed"], claim["verdict"]) for name, claim in claims.items()} == {
        name: (pytest.approx(value, rel=1e-9), verdict)
        for name, (value, verdict) in expected.items()}


def test_every_number_of_a_state_or_point_is_proved(claims):
    for name, claim in claims.items():
        if isinstance(claim["computed"], float) and name != "kumar-r0":
            low, high = map(Fraction, claim["enclosure"])
            assert claim["proof"] == "proved" and 0 <= high - low < 1e-26
            assert float(low) == claim["computed"]


def test_the_headline_enclosures_hold_independent_values(claims):
    """From 60-digit solves with mpmath: zero trace for α*, the characteristic equation for τ0."""
    for name, value in (("dubey-hopf", "0.0886136063303363194126232314526713431403822"),
                        ("kaddar-hopf", "2.8465333116436263870188585597481687608646")):
        low, high = map(Fraction, claims[name]["enclosure"])
        assert low < Fraction(value) < high
    assert "alpha is 0.0886136, not 0.08863" in claims["dubey-hopf"]["explanation"]


def test_the_manual_shows_what_the_program_finds(claims):
    page = (TOP / "docs/verify.md").read_text()
    rows = re.findall(r"^\| `([a-z]+-[^`]+)` \| [^|]+ \| (.+) \| (.+) \| (\w+) \|$", page, re.M)
    shown = {name: cells for name, *cells in rows if name in claims}
    table = re.findall(r"^\| α₂ = (\S+) \| (.+) \|$", page, re.M)
    for alpha2, cells in table:
        for (alpha1, _), cell in zip(table, cells.split(" | ")):
            shown[f"kaddar-table-{alpha1}-{alpha2}"] = [*cell.split(" / "), "agrees"]
    assert set(shown) == set(claims)
    for name, (published, computed, verdict) in shown.items():
        claim = claims[name]
        assert (published.strip("`"), verdict) == (claim["printed"], claim["verdict"])
        if isinstance(claim["computed"], str):
            assert computed == claim["computed"]
        else:
            assert computed == f"{claim['computed']:.{len(computed.partition('.')[2])}f}"
    for name in ("dubey-hopf", "kaddar-hopf"):
        assert "[{}, {}]".format(*claims[name]["enclosure"]) in page


def test_the_manual_s_example_runs(program):
    page = (TOP / "docs/verify.md").read_text()
    program.write(re.search(r"```\n(# paper.claims.*?)```", page, re.S)[1], "paper.claims")
    assert len(program.json("verify", "paper.claims", "--strict")["claims"]) == 4


def test_the_script_draws_a_paper_s_figures(program):
    subprocess.run([TOP / "scripts/figures.sh", program.folder, "kumar"], check=True,
                   env={**os.environ, "BIFEX_BUILD": str(BUILD), "FORMAT": "svg"})
    assert "<svg" in (program.folder / "kumar.svg").read_text()
