"""The jobs that bifex and a peer both do, and the points that both must find."""
from __future__ import annotations

import math
from pathlib import Path
from typing import NamedTuple, Sequence

import auto
import knut
from dense import Dense
from measure import ROOT
from peer import Peer
from points import CASES, OF_CURVES, OF_CYCLES, OF_EQUILIBRIA, Point, expected

MODELS = CASES / "models"


class Contest(NamedTuple):
    key: str
    title: str
    target: float | None  # times faster
    arguments: Sequence[str | Path]
    peer: Peer
    points: list[Point]
    complete: set[str]  # the types of which any further point is a false one
    peer_points: list[Point] | None = None  # where less is asked of the peer


def equilibria(name: str, start: str, parameter: str, end: float, direction: int = 1) -> auto.Run:
    return auto.Run(name, f"IPS=1, ICP=[1], {start}, UZSTOP={{1:{end}}}", {parameter: 4},
                    (parameter, end), auto.EQUILIBRIUM_TYPES, direction)


DUBEY_EQUILIBRIA = [equilibria("free", "IRS=0", "alpha", 0.2),
                    equilibria("endemic", "s='free', IRS='BP1', ISW=-1", "alpha", 0.2, -1)]


def dubey_cycles() -> Contest:
    at = "0.041,0.05,0.06,0.07,0.08"
    # By AUTO in log I on meshes of 100 x 6 and 150 x 7, which agree to 2e-10.
    long_cycle = Point("AT", {"alpha": 0.041, "period": 13443.903046}, 1e-6)
    in_logarithms = "IRS=0, PAR={1:0.09, 3:1}, U={1:36.5293883528, 2:1.30429863731, 3:3450.572749}"
    runs = [*DUBEY_EQUILIBRIA, equilibria("logarithm", in_logarithms, "alpha", 0.088, -1),
            auto.Run("cycles", f"IPS=2, ICP=[1,11], s='logarithm', IRS='HB1', UZR={{1:[{at}]}}, "
                     "UZSTOP={11:20000}", {"alpha": 4, "period": -1}, ("period", 20000),
                     auto.CYCLE_TYPES)]
    return Contest(
        "dubey-cycles", "Dubey in α, cycles to period 20,000", 5,
        f"diagram dubey --vary alpha=0.001:0.2 --max-period 20000 --at alpha={at}".split(),
        auto.Auto("dubey", 3, runs),
        [*expected("dubey-alpha", *OF_EQUILIBRIA), *expected("dubey-cycles", "AT"), long_cycle],
        OF_EQUILIBRIA | OF_CYCLES)


def dubey_curves() -> Contest:
    def curve(name: str, start: str, direction: int, end: float, stop: str = "") -> auto.Run:
        return auto.Run(name, f"IPS=1, ISW=2, ICP=[1,2], {start}, {stop or f'UZSTOP={{1:{end}}}'}",
                        {"alpha": 4, "a": -1}, ("alpha", end), auto.CURVE_TYPES, direction)

    branching, fold = "s='free', IRS='BP1'", "s='endemic', IRS='LP1'"
    hopf = "s='endemic', IRS='HB1'"
    runs = [*DUBEY_EQUILIBRIA,
            curve("transcritical-up", branching, 1, 0.22349),
            curve("transcritical-down", branching, -1, 0.00044629),
            curve("fold-up", fold, 1, 0.2005), curve("fold-down", fold, -1, 0.0004),
            curve("hopf-up", hopf, 1, 0.25),
            curve("hopf-down", hopf, -1, 0.00044856, "STOP=['BT1']")]
    # AUTO's l1 comes from difference quotients, which leave its GH point some 1e-6 off.
    rough = [point._replace(tolerance=1e-5) for point in expected("dubey-alpha-a", "GH")]
    return Contest(
        "dubey-curves", "Dubey, curves in (α, a)", 5,
        "curves dubey --vary alpha=0.0004:0.25 --vary a=0.005:11".split(),
        auto.Auto("dubey", 3, runs), expected("dubey-alpha-a", "BT", "GH", "TF"), OF_CURVES,
        expected("dubey-alpha-a", "BT") + rough)


def reactor() -> Contest:
    def cycles(name: str, start: str, end: float) -> auto.Run:
        # Stopped just short of the Hopf point at the far end, or it would turn back.
        return auto.Run(name, f"IPS=2, ICP=[1,11], s='steady', IRS='{start}', UZSTOP={{1:{end}}}",
                        {"D": 4, "period": -1}, ("D", end), auto.CYCLE_TYPES)

    runs = [equilibria("steady", "IRS=0", "D", 0.5), cycles("outer", "HB1", 0.345),
            cycles("inner", "HB2", 0.2595)]
    return Contest(
        "reactor", "two-step reactor, with cycles", 3,
        ["diagram", MODELS / "reactor-two-step.ode", "--vary", "D=0:0.5"],
        auto.Auto("reactor", 3, runs),
        expected("reactor-two-step", "HB") + expected("reactor-cycle-folds", "LPC"),
        OF_EQUILIBRIA | OF_CYCLES)


def brusselator() -> Contest:
    lengths = [202 * math.sin(mode * math.pi / 202) * math.sqrt(0.012 / 0.45) for mode in (1, 2, 3)]
    return Contest(
        "brusselator", "Brusselator, n = 200, Hopf points", 5,
        ["diagram", ROOT / "bench/models/brusselator.ode", "--vary", "L=0.3:1.9", "--no-cycles"],
        auto.Auto("brusselator", 200, [equilibria("steady", "IRS=0", "L", 1.9)]),
        [Point("HB", {"L": length}, 1e-8) for length in lengths], OF_EQUILIBRIA)


STEADY = "pointtype=DDE_LC cp=tau"  # Knut has stability only for a constant periodic solution
TEST_FUNCTIONS = "eqns=DDE_LC,DDE_TF_NS_RE,DDE_TF_NS_IM"


def kaddar(program: Path | None) -> Contest:
    hopf = expected("kaddar-tau", "HB")
    contest = Contest("kaddar-dense", "Kaddar in τ, equilibria and Hopf point", None,
                      "diagram kaddar --vary tau=0:10 --no-cycles".split(),
                      Dense(MODELS / "kaddar.ode", 10), hopf, OF_EQUILIBRIA)
    if not program:
        return contest
    runs = [knut.Run("steady", "steady", STEADY, end=10),
            knut.Run("hopf", "hopf", f"{knut.LOCATE} {TEST_FUNCTIONS} "
                     "vars=DDE_LC,PAR_ANGLE,tau", point="HB")]
    return contest._replace(
        key="kaddar", target=20, peer=knut.Knut(program, "kaddar", runs),
        peer_points=[point._replace(values={"tau": point.values["tau"]}) for point in hopf])


def zhang(program: Path) -> Contest:
    # The torus point is located on the mesh of the branch, so that it vouches for the cycles.
    runs = [knut.Run("steady", "steady", STEADY, end=0.4),
            knut.Run("cycles", "cycles", "pointtype=USER eqns=DDE_LC,PHASE vars=DDE_LC,T cp=tau "
                     "switch=HOPF", end=40),
            knut.Run("torus", "cycles", f"{knut.LOCATE} {TEST_FUNCTIONS},PHASE "
                     "vars=DDE_LC,PAR_ANGLE,tau,T", point="NS")]
    return Contest("zhang", "Zhang in τ to 40, cycles and multipliers", 5,
                   "diagram zhang --vary tau=0:40".split(), knut.Knut(program, "zhang", runs),
                   expected("zhang-cycles", "NS"), OF_CYCLES)


def contests(knut_program: Path | None) -> list[Contest]:
    """Those whose peer is at hand."""
    found = [dubey_cycles(), dubey_curves(), reactor(), brusselator()] if auto.installed() else []
    if knut_program:
        found += [kaddar(knut_program), zhang(knut_program)]
    return [*found, kaddar(None)]
