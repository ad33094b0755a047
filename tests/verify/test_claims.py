"""Claims as a referee writes them, on models whose answers are known."""
import csv
import math

import h5py
import pytest

SIS = "#: infected I\n#: nonnegative all\npar beta=2, g=1\nI'=beta*I*(1-I)-g*I\n"
HOPF = "ode par p=1\node x'=p*x-2*y-x*(x^2+y^2)\node y'=2*x+p*y-y*(x^2+y^2)\node init x=0.1\n"
LORENZ = ("ode par r=28\node x'=10*(y-x)\node y'=r*x-y-x*z\node z'=x*y-8/3*z\n"
          "ode init x=1,y=1,z=1\n")


def check(program, text, *more, status=0):
    program.write(SIS, "sis.ode")
    path = program.write(text.replace("; ", "\n"), "paper.claims")
    return program.json("verify", path, *more, status=status)["claims"]


@pytest.mark.parametrize("value, published, verdict", [
    ("2.8465333", "2.8465", "agrees"), ("1.1573", "1.15", "agrees"), ("1.1573", "1.16", "agrees"),
    ("1.1573", "1.14", "differs"), ("1.1523", "1.16", "differs"), ("1.16", "1.15", "differs"),
    ("-1.1573", "−1.15", "agrees"), ("-1.1523", "-1.16", "differs"), ("1.1573", "-1.15", "differs"),
    ("1.1573", "1.150", "differs"), ("1.1573", "1.1565", "close"), ("1573", "1.5e3", "agrees"),
    ("1573", "1.500e3", "differs"), ("0.0004", "0.000", "agrees"), ("1/3", "2/6", "agrees"),
    ("1/3", "1/3.001", "close"), ("ln(-g)", "1", "open"),
])
def test_a_number_is_judged_by_its_printed_digits(program, value, published, verdict):
    claim, = check(program, f"model sis.ode; claim a; formula {value}; published {published}",
                   status=int(verdict == "open"))
    assert claim["verdict"] == verdict


@pytest.mark.parametrize("model, lines, computed, verdict", [
    ("model sis.ode", "quantity r0; published beta/g", 2, "agrees"),
    ("model sis.ode", "on endemic; formula 100*I; published 50", 50, "agrees"),
    ("model sis.ode", "on endemic; formula I; published 0.500000000001", 0.5, "close"),
    ("model sis.ode", "at equilibrium 1; quantity trace; published 1", 1, "agrees"),
    ("model sis.ode", "quantity count; published 1", 2, "differs"),
    ("model sis.ode", "formula I; published 0.5", None, "open"),
    ("model sis.ode", "set beta=0.5; on endemic; formula I; published 0.5", "none", "differs"),
    ("model sis.ode", "vary beta=0.5:3; at branch-point; quantity r0; published 1", 1, "agrees"),
    ("model sis.ode", "vary beta=0.5:3; quantity direction; published forward", "forward",
     "agrees"),
    ("model sis.ode", "vary beta=0.5:3; at hopf; quantity count; published 0", 0, "agrees"),
    ("model sis.ode", "vary beta=0.5:3; at fold; published 1.5", "none", "differs"),
    ("model sis.ode", "vary beta=0.5:3; on disease-free; quantity stability; published stable",
     "changes", "differs"),
    ("model sis.ode", "vary beta=0.5:3; on endemic; quantity stability; published stable",
     "stable", "agrees"),
    ("ode par p=0; ode x'=p+3*x-x^3", "vary p=-3:3; at fold 2; published 2", 2, "agrees"),
    (HOPF, "vary p=-1:1; quantity omega; published 2", 2, "agrees"),
    (HOPF, "vary p=-1:1; quantity criticality; published subcritical", "supercritical", "differs"),
    (HOPF, "vary p=-1:2; at cycle; quantity period; published 3.14", math.pi, "agrees"),
    (HOPF, "vary p=-1:2; at cycle; quantity stability; published stable", "stable", "agrees"),
    (HOPF, "quantity attractor; time 400; transient 100; published chaos", "cycle", "differs"),
    (HOPF, "set p=-1; quantity attractor; time 60; transient 30; published equilibrium",
     "equilibrium", "agrees"),
    # A spiral that is still closing in is neither a cycle nor a torus.
    (HOPF, "set p=-1e-4; quantity attractor; time 400; transient 100; published cycle", None,
     "open"),
    (LORENZ, "quantity attractor; time 300; transient 20; published chaos", "chaos", "agrees"),
    ("ode x'=sin(t)+sin(sqrt(2)*t)-x; ode y'=0",
     "quantity attractor; time 3000; transient 50; published torus or chaos", "torus", "agrees"),
    ("ode x'=x^2; ode init x=1", "quantity attractor; time 9; transient 0; published cycle", None,
     "open"),
])
def test_each_kind_of_claim(program, model, lines, computed, verdict):
    claim, = check(program, f"{model}; claim a; {lines}", status=int(verdict == "open"))
    assert (claim["computed"], claim["verdict"]) == (pytest.approx(computed), verdict)
    assert claim["explanation"]


def test_cases_inherit_the_settings_of_the_file_unless_they_bring_a_model(program):
    claims = check(program, "model sis.ode; set g=4; claim r; quantity r0; case low beta=1 0.25; "
                            "case high beta=8,g=2 4; claim own; model sis.ode; quantity r0; "
                            "published 2")
    assert {claim["id"]: claim["computed"] for claim in claims} == {
        "r-low": 0.25, "r-high": 4, "own": 2}


@pytest.mark.parametrize("text, line, cause", [
    ("model sis.ode; claim a; publishd 1", 3, "did you mean 'published'"),
    ("published 1", 1, "belongs to a claim"),
    ("model sis.ode; claim a; quantity r0", 2, "needs `published"),
    ("claim a; quantity r0; published 1", 1, "either `model"),
    ("claim a; model absent.ode", 2, "absent.ode"),
    ("model sis.ode; claim a; set bta=1", 3, "did you mean 'beta'"),
    ("model sis.ode; claim a; formula 2*J; published 1", 3, "unknown name 'J'"),
    ("model sis.ode; claim a; formula I; published 2*(g", 4, "formula"),
    ("model sis.ode; claim a; formula I; published I", 4, "parameters only"),
    ("model sis.ode; claim a; at hopf; published 1", 3, "vary NAME=LO:HI"),
    ("model sis.ode; claim a; vary g=2:1; at hopf; published 1", 3, "g=2:1"),
    ("model sis.ode; claim a; at hopf x", 3, "`at` takes"),
    ("model sis.ode; claim a; quantity stability; published yes", 4, "stable or unstable"),
    ("model sis.ode; claim a; quantity attractor; published chaos", 2, "`time`"),
    ("model sis.ode; claim a; formula g; formula g", 4, "on line 3"),
    ("model sis.ode; claim a; formula g; case b 1", 4, "case NAME"),
    ("model sis.ode; claim a; claim a", 3, "is taken"),
    ("model sis.ode; claim a; formula I; init J=1; published 1", 4, "'J'"),
    ("# title; ode par a=1; ode x'=a-b*x; claim a", 3, "unknown name 'b'"),
])
def test_an_error_gives_the_line_and_the_cause(program, text, line, cause):
    program.write(SIS, "sis.ode")
    program.write(text.replace("; ", "\n"), "paper.claims")
    done = program.run("verify", "paper.claims", status=2)
    assert f"paper.claims:{line}:" in done.stderr and cause in done.stderr
    assert not done.stdout


def test_a_file_from_another_folder_and_editor(program):
    (program.folder / "review").mkdir()
    program.write(SIS, "review/sis.ode")
    text = "model sis.ode\r\nclaim β\r\n\tsays \x1b[2J\r\n\tquantity\tr0 \r\n\tpublished 2"
    (program.folder / "review/a.claims").write_text(text, encoding="utf-16")
    report = program.run("verify", "review/a.claims").stdout
    assert "β: agrees" in report and "\x1b" not in report


def test_strict_fails_only_on_a_difference_and_still_saves(program):
    text = ("model sis.ode; claim near; on endemic; formula I; published 0.5001; "
            "claim far; says =1+1; quantity r0; published 3")
    check(program, text, "--strict", "--only", "n*")
    check(program, text, "--strict", "-o", "out.h5", status=1)
    with h5py.File(program.folder / "out.h5") as file:
        assert file["claims/1/verdict"].asstr()[()] == "close"
        assert file["claims/2/computed"][()] == 2
        assert file["sources/2/text"].asstr()[()] == SIS
    assert "R0 is 2, not 3." in program.run("show", "out.h5").stdout
    program.run("export", "out.h5", "-o", "out.csv")
    near, far = csv.DictReader((program.folder / "out.csv").read_text().splitlines())
    assert float(near["enclosure_low"]) == 0.5 and far["says"] == "'=1+1"
    assert "did you mean 'near'" in program.run("verify", "paper.claims", "--only", "naer",
                                                status=2).stderr
