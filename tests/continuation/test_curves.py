"""Maps in two parameters, against closed forms and solves of the defining equations in mpmath."""
import cmath
import math

import h5py
import numpy as np
import pytest
from pytest import approx

from maps import Map, rotation
from places import TESTS

LITERATURE = TESTS / "literature" / "models"
BEDS = """#: infected I
#: nonnegative all
par mu1=10.45, b=0.022
s=S/({S})
i=I/({I})
r=R/({R})
new=11.5*s*i/(s+i+r)
cured=(10+(mu1/({P})-10)*b/(i+b))*i
S'=({S})*({T})*(20-0.1*s-new)
I'=({I})*({T})*(new-1.1*i-cured)
R'=({R})*({T})*(cured-0.1*r)
"""


@pytest.mark.parametrize("units", [(1, 1, 1, 1, 1), (1e8, 1e-8, 1e3, 1e-8, 1e6)])
def test_hospital_beds_in_any_units(program, units):
    scale = units[-1]
    found = Map(program, BEDS.format(**dict(zip("SIRTP", units))),
                f"mu1={10.01 * scale}:{10.6 * scale}", "b=0.001:0.2")
    found.has_only(("TF", 10.4 * scale, 0.06625258799171847),
                   ("GH", 10.42788589508275 * scale, 0.0254877041055338),
                   ("BT", 10.450822250768944 * scale, 0.033238550942850296))
    assert found.kinds() == ["fold", "hopf", "transcritical"]
    ends = {curve["kind"]: sorted(curve["ends"]) for curve in found.curves}
    assert ends["hopf"] == ["Bogdanov-Takens point", "range"]
    assert ends["fold"] == ["domain", "range"]


def test_every_type_in_the_extended_lorenz_84_model(program):
    found = Map(program, "par F=2, T=0.05\nX'=-Y^2-Z^2-0.25*X+0.25*F-0.987*U^2\n"
                "Y'=X*Y-X*Z-Y+0.25\nZ'=X*Y+X*Z-Z\nU'=-1.04*U+0.987*U*X+T\n",
                "F=0.5:3", "T=-0.01:0.1")
    assert sorted(point["type"] for point in found.points) == ["BT", "CP", "GH", "HH", "ZH", "ZH"]
    for kind, place in [("BT", (1.4467167011154, 0.020940169683322)),
                        ("GH", (2.37636008825, 0.05019743200845)),
                        ("HH", (2.5332211069598, 0.026273942983084))]:
        assert found.place(found.of(kind)[0]) == approx(place, rel=1e-9)


def test_closed_curve_with_two_close_generalised_hopf_points(program):
    found = Map(program, "par p=0, q=0\n" + rotation(
        "x", "y", "1-p^2-4*q^2+(p-0.99999)*(x^2+y^2)", "1"), "p=-2:2", "q=-1:1")
    side = math.sqrt(1 - 0.99999 ** 2) / 2
    assert sorted(point["parameters"]["q"] for point in found.points) == approx([-side, side])
    assert [curve["ends"] for curve in found.curves] == [["closed loop"] * 2]
    p, q, l1 = found.read("branches/1/parameters/p", "branches/1/parameters/q", "branches/1/l1")
    assert p ** 2 + 4 * q ** 2 == approx(1, abs=1e-9)
    assert l1 == approx(2 * (p - 0.99999), abs=1e-9)


def test_a_thin_region_between_two_curves(program):
    found = Map(program, "par p=0, q=0\n" + rotation(
        "x", "y", "1e-6-(p-0.3*q^2-0.1)^2-x^2-y^2", "1"), "p=-1:1", "q=-1:1")
    assert found.kinds() == ["hopf", "hopf"]
    p, q, stable = found.regions()
    inside = abs(p - 0.3 * q ** 2 - 0.1) < 1e-3
    assert inside.any() and (stable == np.where(inside, 0, 2)).all()


def test_regions_end_where_a_state_leaves_the_domain(program):
    found = Map(program, "#: nonnegative all\npar p=0, q=0\nx'=q-x\ny'=p+0.2-(y-x-0.1)^2\n",
                "p=-1:1", "q=-1:1")
    assert [sorted(curve["ends"]) for curve in found.curves] == [["domain", "range"]]
    p, q, stable = found.regions()
    assert (stable == np.where((q > 0) & (p > -0.2), 2, 0)).all()


def test_two_strains_meet_at_no_special_point(program):
    found = Map(program, "#: infected I J\n#: nonnegative all\npar p=2, q=2\n"
                "S'=0.02*(1-S)-p*S*I-q*S*J\nI'=(p*S-1.02-q*J/2)*I\nJ'=(q*S-2.02+q*I/2)*J\n",
                "p=0:6", "q=0:6")
    assert found.points == [] and found.kinds() == ["transcritical"] * 4
    p, q, stable = found.regions()
    assert (stable == np.where((p < 1.02) & (q < 2.02), 1, 2)).all()


def test_a_fold_on_a_face_passes_an_invasion_threshold(program):
    found = Map(program, "#: nonnegative z\npar p=0, q=0\nx'=p-x^2-z\nz'=z*(q-x-0.2)\n",
                "p=-1:1", "q=-1:1")
    assert found.kinds() == ["fold", "transcritical"]
    assert found.of("TF") == found.of("CP") == []


@pytest.mark.parametrize("rate, form, place", [
    ("(x-sin(p)-2*q-3)*(p-q^2/3+(q-0.2)*(x-sin(p)-2*q-3)-(x-sin(p)-2*q-3)^2)", "transcritical",
     (0.04 / 3, 0.2)),
    ("x*(p-0.1*q)+(q-0.25)*x^3-x^5", "pitchfork", (0.025, 0.25))])
def test_branch_points_turn_backward(program, rate, form, place):
    found = Map(program, f"par p=0, q=0\nx'={rate}\n", "p=-1:1", "q=-1:1")
    found.has_only(("TF", *place))
    assert found.kinds() == ["fold", form] and found.points[0]["form"] == form


def test_a_conserved_total(program):
    """Vaccination in a closed population. On R0 = 1, the backward condition reduces to
    (theta + sigma phi)^2 = sigma (1 - sigma) phi."""
    found = Map(program, "#: infected I\n#: nonnegative all\npar beta=3, phi=0.1\n"
                "S'=-beta*S*I-phi*S+I+0.02*V\nI'=beta*(S+0.1*V)*I-I\n"
                "V'=phi*S-0.1*beta*V*I-0.02*V\ninit S=0.9, I=0.1, V=0\n", "beta=0:6", "phi=0:1")
    phi = min(np.roots([0.01, 0.004 - 0.09, 0.0004]))
    found.has_only(("TF", (0.02 + phi) / (0.02 + 0.1 * phi), phi))


def test_bogdanov_takens_with_a_delay(program):
    """Expanded in derivatives, x''/2 - x'''/6 = x^2 - x x', so x'' = 2 x^2 - (2/3) x x'."""
    found = Map(program, "par p=0, q=0\nx'=p+x+q*delay(x,1)+x*delay(x,1)\n",
                "p=-0.1:0.1", "q=-1.3:-0.8")
    found.has_only(("BT", 0, -1))
    assert [found.points[0][name] for name in "ab"] == approx([2, -2 / 3])


def test_cusp_with_a_delay(program):
    found = Map(program, "par p=0, q=0\nx'=p+q*delay(x,0.5)-x-x^3\n", "p=-1:1", "q=0:2")
    found.has_only(("CP", 0, 1))
    assert found.points[0]["c"] == approx(-1 / 1.5)


def test_generalised_hopf_with_a_delay(program):
    """In z = x + i y, a wave z = r exp(s t) has D(s) = (q + 0.7 i) r^2 - r^4; r^2 = 2 |Z|^2."""
    found = Map(program, "par p=0, q=0\nr=x^2+y^2\ng=p+q*r-r^2\nw=2+0.7*r\n"
                "x'=g*x-w*y+0.4*delay(x,1)\ny'=w*x+g*y+0.4*delay(y,1)\n", "p=-0.3:0.5", "q=-1:1")
    point, = found.points
    p, q = found.place(point)
    root = 1j * point["omega"]
    echo = 0.4 * cmath.exp(-root)
    assert root - p - 2j - echo == approx(0, abs=1e-10)
    c1 = (q + 0.7j) / (1 + echo)
    assert c1.real == approx(0, abs=1e-10)
    assert point["l2"] == approx(4 * ((-1 + echo * c1 ** 2 / 2) / (1 + echo)).real / root.imag)


def test_zero_hopf_is_no_generalised_hopf(program):
    found = Map(program, "par p=0, q=0\n" + rotation("x", "y", "q+3*w", "1.5")
                + "w'=p+2*w^2+5*(x^2+y^2)\n", "p=-1:1", "q=-1:1")
    found.has_only(("ZH", 0, 0))
    assert [found.points[0][name] for name in ("omega", "b", "c", "theta")] == approx(
        [1.5, 2, 10, 1.5])


def test_double_hopf_and_the_unstable_count(program):
    found = Map(program, "par p=0, q=0\nr=x^2+y^2\ns=u^2+v^2\n"
                + rotation("x", "y", "p-0.2-r+3*s", "2.3") + rotation("u", "v", "q+5*r-2*s", "1"),
                "p=-1:1", "q=-1:1")
    found.has_only(("HH", 0.2, 0))
    names = "omega", "omega2", "p11", "p22", "theta", "delta"
    assert [found.points[0][name] for name in names] == approx([2.3, 1, -2, -4, -1.5, -5])
    assert found.kinds() == ["hopf", "hopf"]
    for k in (1, 2):
        p, q, unstable = found.read(*(f"branches/{k}/{name}" for name in
                                      ("parameters/p", "parameters/q", "unstable")))
        assert (unstable == np.where((p > 0.2 + 1e-9) | (q > 1e-9), 2, 0)).all()


def test_a_long_lag_does_not_alias_l1(program):
    found = Map(program, "par p=0, tau=1\n"
                + rotation("x", "y", "p+x*delay(x,tau)+y*delay(y,tau)", "1"), "p=-1:1", "tau=0:200")
    taus = sorted(point["parameters"]["tau"] for point in found.points)
    assert taus == approx([math.pi * (k + 0.5) for k in range(64)], rel=1e-9)


def test_a_double_pair_is_one_curve_with_a_warning(program):
    found = Map(program, "par p=0, q=0\n" + rotation("x", "y", "p-q-x^2", "1")
                + rotation("u", "v", "p-q-u^2", "1"), "p=-1:1", "q=-2:2")
    assert found.kinds() == ["hopf"] and found.points == []
    assert "multiple" in found.warnings[0]


def test_an_odd_singularity_is_doubted_and_not_named(program):
    found = Map(program, "par p=0, q=0\nx'=x^2-p^2+q^3-q*p\n", "p=-1:1.1", "q=-1:1.2", status=1)
    assert found.points == [] and "singular" in found.warnings[0]


def test_a_degenerate_edge_gives_no_points(program):
    found = Map(program, str(program.models / "sirrrs-closed.ode"), "beta=0.5:10", "w=0:0.05")
    assert found.kinds() == ["hopf", "transcritical"]
    assert [point["type"] for point in found.points] == ["GH"]


def test_report_and_export(program):
    arguments = "--vary", "alpha=0.0002:0.2", "--vary", "b=0:4", "-o", "map.h5"
    report = program.run("curves", "dubey", *arguments).stdout
    for words in ("Bogdanov-Takens", "0.0409162857", "Hopf, super- and subcritical, endemic",
                  "both disease-free and endemic states"):
        assert words in report
    assert program.run("show", "map.h5").stdout.splitlines()[:12] == report.splitlines()[:12]
    program.run("export", "map.h5", "-o", "map.csv")
    rows = [line.split(",") for line in (program.folder / "map.csv").read_text().splitlines()]
    assert sorted(row[3] for row in rows[1:] if row[3]) == ["BT", "BT", "GH", "TF"]


@pytest.mark.parametrize("ranges, words", [
    (["tau=0:1"], "two parameters"), (["tau=0:1", "tau=1:2"], "twice"),
    (["tau=-1:1", "beta=0:1"], "negative")])
def test_bad_boxes(program, ranges, words):
    arguments = [word for text in ranges for word in ("--vary", text)]
    assert words in program.run("curves", "kaddar", *arguments, status=2).stderr
    assert list(program.folder.iterdir()) == []


def test_a_box_a_millionth_wide(program):
    found = Map(program, "dubey", "alpha=0.194910:0.194911", "a=9.5913:9.59131")
    found.has_only(("BT", 0.19491070180402392, 9.59130247909871))


def test_a_curve_goes_on_beyond_kinks(program):
    """No line of the survey crosses the short piece between the two kinks."""
    found = Map(program, "par p=0, q=0\nx'=(p+min(max(q,0.21),0.23))*x-y-x^3\ny'=x\n",
                "p=-1:1", "q=-1:1")
    assert sorted(sorted(curve["ends"]) for curve in found.curves) == [
        ["kink", "kink"], ["kink", "range"], ["kink", "range"]]


def test_a_thin_bump_in_l1(program):
    found = Map(program, "par p=0, q=0\n" + rotation(
        "x", "y", "p-0.3+(1-2*exp(-(500*(q-0.6))^2))*(x^2+y^2)", "1"), "p=-1:1", "q=-1:1")
    half = math.sqrt(math.log(2)) / 500
    assert sorted(found.place(point)[1] for point in found.points) == approx(
        [0.6 - half, 0.6 + half], rel=1e-10)


def test_two_zero_roots_are_a_point_if_a_hopf_curve_ends_there(program):
    """Off the face y = 0, the trace vanishes at x = 0 and the determinant is y = p."""
    found = Map(program, "#: nonnegative y\npar p=0, q=0\nx'=p-x^2-y\ny'=y*(x+q-0.1)\n",
                "p=-1:1", "q=-1:1")
    found.has_only(("BT", 0, 0.1))
    assert found.kinds() == ["fold", "hopf", "transcritical"]


AWAY = "((p-0.23)^2+(q-0.41)^2)"  # from a place that no line of the survey comes near


@pytest.mark.parametrize("rates, kind", [
    (rotation("x", "y", f"1e-6-{AWAY}-x^2", "1") + "z'=-z/1000\n", "hopf"),
    (rotation("x", "y", f"{AWAY}-1e-6-x^2", "1"), "hopf"),
    (rotation("x", "y", f"exp((1e-6-{AWAY})/0.01)-1-x^2", "1"), "hopf"),
    (f"x'=-pi/2*exp(1e-6-{AWAY})*delay(x,1)*(1+x)\n", "hopf"),
    (f"#: nonnegative all\nb=1.000001/(1+{AWAY})\nS'=1-S-b*S*I\nI'=b*S*I-I\n", "transcritical"),
    (f"x'=(x-p-2)*(1e-6-{AWAY}-(x-p-2))\n", "transcritical"),
    (f"x'=x*(1e-6-(x-1)^2-{AWAY})\n", "fold")],
    ids=["behind a slow root", "stable", "bell", "delay", "invasion", "off a face", "isola"])
def test_a_circle_a_thousandth_of_the_box_wide(program, rates, kind):
    found = Map(program, "par p=0, q=0\n" + rates, "p=-1:1", "q=-1:1")
    assert found.kinds() == [kind] and found.curves[0]["ends"] == ["closed loop"] * 2
    p, q = found.read("branches/1/parameters/p", "branches/1/parameters/q")
    assert np.hypot(p - 0.23, q - 0.41) == approx(1e-3, rel=1e-6)


@pytest.mark.parametrize("box, centre", [("0:2", (1.37, 0.61)), ("-1:1", (0.02, -0.46))])
def test_equilibria_that_exist_only_in_a_tiny_island(program, box, centre):
    found = Map(program, "par p=0.5, q=0.5\nx'=x*(1e-5-(x-1.5)^2-(p-{})^2-4*(q-({}))^2)\n".format(
        *centre), f"p={box}", f"q={box}")
    assert [curve["ends"] for curve in found.curves] == [["closed loop"] * 2]
    p, q = found.read("branches/1/parameters/p", "branches/1/parameters/q")
    assert np.hypot(p - centre[0], 2 * (q - centre[1])) ** 2 == approx(1e-5, rel=1e-6)


def test_a_very_flat_branch_is_no_fold(program):
    """Off x = 0 the branch is p = q (1 + x^10), which is p = q to rounding for x < 0.02."""
    found = program.run("curves", program.write("#: nonnegative x\npar p=0.2, q=0.1\n"
                                                "x'=p*x/(1+x^10)-q*x\n"),
                        "--vary", "p=0.02:1", "--vary", "q=0.01:0.5", "-o", "map.h5", status=None)
    assert "transcritical" in found.stdout and "fold" not in found.stdout


def test_a_food_chain_has_one_zero_hopf_point(program):
    """With z > 0 a zero root needs x = 1/4, and then the trace is positive. The rate of z is linear
    in z, so b is 0 and theta does not exist."""
    found = Map(program, """#: nonnegative all
par a=5, d=0.01
x'=x*(1-x)-a*x*y/(1+2*x)
y'=a*x*y/(1+2*x)-0.1*y*z/(1+2*y)-0.4*y
z'=0.1*y*z/(1+2*y)-d*z
""", "a=0.25:50", "d=0.0001:0.3")
    [point] = found.of("ZH")
    assert found.place(point) == approx([2.4, 3 / 124], rel=1e-9)
    assert abs(point["b"]) < 1e-12 and "theta" not in point


def test_a_frequency_that_vanishes_with_a_rate_ends_on_the_edge(program):
    model = "#: nonnegative all\npar k=1, m=0.4\nx'=x*(1-x/k)-x*y/(0.5+x)\ny'=y*(x/(0.5+x)-m)\n"
    for top in (1.2, 2, 3, 4):
        found = Map(program, model, f"m=0:{top}", "k=0.3:3")
        assert [curve["ends"] for curve in found.curves] == [["range", "range"]] * 2


def test_a_continuum_in_a_corner_is_no_fold(program):
    found = Map(program, """#: nonnegative all
#: infected V
par s=10, c=2.4
T'=s-0.02*T+T*(1-T/1500)-0.0003*V*T
I'=0.0003*V*T-0.26*I
V'=200*0.26*I-c*V
""", "c=0:24", "s=0:30")
    assert found.kinds() == ["hopf"]


@pytest.mark.parametrize("model, box", [
    ("dubey", ("alpha=0.0004:0.25", "a=0.005:11")),
    (str(TESTS / "cases" / "models" / "neurons.ode"), ("a21=0.05:3", "taus=0.1:10"))])
def test_threads_do_not_change_the_result(program, model, box):
    texts = []
    for threads in ("1", "3"):
        program.run("curves", model, "--vary", box[0], "--vary", box[1], "--threads", threads,
                    "-o", "map.h5")
        with h5py.File(program.folder / "map.h5") as file:
            stable = file["regions/stable"][:].tobytes()
        texts.append((program.run("export", "map.h5", "-o", f"{threads}.csv").returncode, stable,
                      (program.folder / f"{threads}.csv").read_text()))
    assert texts[0] == texts[1]


def test_a_summit_just_short_of_the_axis_is_no_curve(program):
    model = "par p=0, q=0\n" + rotation("x", "y", f"-1e-8-{AWAY}-x^2", "1")
    assert Map(program, model, "p=-1:1", "q=-1:1").curves == []


def test_lips_of_folds(program):
    found = Map(program, "par p=0, q=0\nx'=p-0.3*q^2+(1e-6-(q-0.41)^2)*(x-2)-(x-2)^3\n",
                "p=-1:1", "q=-1:1")
    found.has_only(*[("CP", 0.3 * q ** 2, q) for q in (0.409, 0.411)])


def test_the_regions_reveal_a_curve_that_the_survey_missed(program):
    """The root is flat outside a disc, which lies in the middle of the cell right of p = -0.5."""
    growth = "max(-0.1,400*(0.002-(p-0.25)^2-(q-0.004)^2))"
    found = Map(program, "par p=0, q=0\n" + rotation("x", "y", growth + "-x^2", "1")
                + rotation("u", "v", "-0.5-p-u^2", "2"), "p=-1:1", "q=-1:1")
    assert ["closed loop"] * 2 in [curve["ends"] for curve in found.curves]
    p, q, stable = found.regions()
    unstable = (p < -0.5) | ((p - 0.25) ** 2 + (q - 0.004) ** 2 < 0.002)
    assert (stable == np.where(unstable, 0, 2)).all()


@pytest.mark.parametrize("rates, box, kinds, points", [
    (rotation("x", "y", "p+(q-0.3)*(x^2+y^2)", "1"), ("p=0:1", "q=-1:1"), ["hopf"],
     [("GH", 0, 0.3)]),
    (rotation("x", "y", "p+x*delay(y,q)-y*delay(x,q)-(x^2+y^2)^2", "1"), ("p=-1:1", "q=0:4"),
     ["hopf"], [("GH", 0, 0), ("GH", 0, math.pi)]),
    ("x'=y\ny'=p+q*y+x^2+x*y\n", ("p=-1:0", "q=-1:1"), ["fold", "hopf"], [("BT", 0, 0)]),
    ("#: nonnegative I\nI'=I*(p-0.2+q*I-I^2)\n", ("p=-1:1", "q=0:1"), ["fold", "transcritical"],
     [("TF", 0.2, 0)]),
    (rotation("x", "y", "q+3*w", "1.5") + "w'=p+2*w^2+5*(x^2+y^2)\n", ("p=-1:1", "q=0:1"),
     ["fold", "hopf"], [("ZH", 0, 0)]),
    (rotation("x", "y", "p-0.2-x^2", "2.3") + rotation("u", "v", "q-u^2", "1"),
     ("p=-1:1", "q=0:1"), ["hopf", "hopf"], [("HH", 0.2, 0)]),
    ("#: nonnegative x\nx'=x*(p-0.2-q*x)\n", ("p=-1:1", "q=0:1"), ["transcritical"], []),
    ("#: nonnegative all\nS'=q-q*S-p*S*I\nI'=(p*S-0.2-q)*I\nR'=0.2*I-q*R\n", ("p=0:1", "q=0:0.1"),
     ["transcritical"], [])],
    ids=["curve", "no lag", "BT", "TF", "ZH", "HH", "no crowding", "no births"])
def test_on_an_edge(program, rates, box, kinds, points):
    found = Map(program, "par p=0, q=0\n" + rates, *box)
    assert found.kinds() == kinds and found.warnings == []
    assert sorted((point["type"], *np.round(found.place(point), 9)) for point in found.points) == [
        approx(point, abs=1e-9) for point in points]


def test_a_threshold_a_hundred_millionth_from_the_edge(program):
    found = Map(program, "#: infected I\n#: nonnegative all\npar beta=0, g=0\n"
                "S'=1e6-0.01*S-beta*S*I\nI'=beta*S*I-(g+0.01)*I\n", "beta=0:1", "g=0:1")
    beta, g = found.read("branches/1/parameters/beta", "branches/1/parameters/g")
    assert found.kinds() == ["transcritical"] and np.ptp(g) == 1
    assert 1e8 * beta == approx(g + 0.01, rel=1e-8)


def test_treatment_reaches_capacity(program):
    """The endemic state has I = 120 where beta A / (d + 120 beta) = d + gamma + r. Right of that
    curve it is gone, and above the Hopf curve nothing else is stable."""
    found = Map(program, "#: infected I\n#: nonnegative all\npar beta=3.5e-6, r=0.25\n"
                "S'=100-0.001*S-beta*S*I\nI'=beta*S*I-0.051*I-r*min(I,120)\n",
                "beta=0:1e-5", "r=0:1")
    assert found.kinds() == ["fold", "hopf", "kink", "transcritical"] and found.warnings == []

    def capacity(beta):
        return 100 * beta / (0.001 + 120 * beta) - 0.051
    kink = next(curve["id"] for curve in found.curves if curve["kind"] == "kink")
    beta, r = found.read(f"branches/{kink}/parameters/beta", f"branches/{kink}/parameters/r")
    assert r == approx(capacity(beta), abs=1e-9)
    beta, r, stable = found.regions()
    assert (stable[(r > 0.2)] == np.select(
        [r > 1e5 * beta - 0.051, r > capacity(beta)], [1, 2], 0)[r > 0.2]).all()


def test_a_curved_edge_of_the_domain(program):
    found = Map(program, "#: nonnegative x\npar p=0, q=0\nx'=0.3-p^2-4*(q-0.2)^2-x\n",
                "p=-1:1", "q=-1:1")
    p, q, stable = found.regions()
    assert (stable == np.where(p ** 2 + 4 * (q - 0.2) ** 2 < 0.3, 2, 0)).all()


def test_thresholds_that_all_but_cross(program):
    """Determinant 0 at (p - 1)(q - 1) = 1e-7: a hyperbola, of which only one arm bounds the stable
    region. The other has no forward or backward, as its branch has I and J of opposite signs."""
    found = Map(program, "#: infected I J\n#: nonnegative all\npar p=1, q=1\n"
                "I'=(p-1-I)*I+1e-7*J\nJ'=(q-1-J)*J+I\n", "p=0:2.1", "q=0:2.2")
    assert found.points == [] and found.kinds() == ["transcritical"] * 2
    for k in (1, 2):
        p, q, unstable = found.read(*(f"branches/{k}/{name}" for name in
                                      ("parameters/p", "parameters/q", "unstable")))
        assert (p - 1) * (q - 1) == approx(1e-7, rel=1e-3)
        assert len({*(p > 1), *(unstable > 0)}) == 1


@pytest.mark.parametrize("model, box, kinds, types", [
    ("vector-host", ("sigmah=0:3.33", "muv=0.0238:0.214"), ["fold", "transcritical"], ["TF"]),
    ("quarantine", ("mu=0:0.0308", "xi=6.67:60"), ["hopf"], []),
    ("cross-immunity", ("mu=0:0.04", "gamma=33.3:300"), ["transcritical"] * 3, []),
    ("age-groups", ("c22=3:27", "age2=0:0.00011"), ["transcritical"], []),
    ("treatment-capacity", ("gamma=5e-5:5", "A=0:2000"), ["fold", "hopf", "kink", "transcritical"],
     ["BT"])])
def test_epidemic_models_with_a_rate_from_zero(program, model, box, kinds, types):
    found = Map(program, str(LITERATURE / f"{model}.ode"), *box)
    assert found.kinds() == kinds and [point["type"] for point in found.points] == types
    assert found.warnings == []
