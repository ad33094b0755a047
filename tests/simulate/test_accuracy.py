"""Trajectories against closed forms, the method of steps by hand, and scipy."""
from math import atan, cos, e, erf, exp, factorial, log, pi, sin, sqrt

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import ive, lambertw


def simulate(program, text, time, *options):
    path = program.write(text.replace(";", "\n"))
    return program.json("simulate", path, "--time", repr(time), *options)


def steps_by_hand(t, tau, rate=-1.0):
    """x' = rate * x(t - tau) with history 1."""
    terms = range(int(t / tau) + 2)
    return sum((rate * (t - (k - 1) * tau)) ** k / factorial(k) for k in terms if k < 150)


CHAIN = "x0'=-x0;x[1..8]'=x[j-1]-x[j];init x0=1"
SMOOTH = {
    "logistic": ("x'=x*(1-x);init x=0.01", 9, "x", 1 / (1 + 99 * exp(-9))),
    "large units": ("x'=1e-9*x*(1-x/1e20);init x=1e18", 9e9, "x", 1e20 / (1 + 99 * exp(-9))),
    "small units": ("x'=1e15*x*(1-x/1e-30);init x=1e-32", 9e-15, "x", 1e-30 / (1 + 99 * exp(-9))),
    "deep decay": ("x'=-x;init x=1", 460, "x", exp(-460)),
    "trough of 1e-109": ("x'=-125*sin(t)*x;init x=1", 2 * pi, "x", 1),
    "stiff trough": ("y'=1e7*(sin(t)-y)+cos(t);x'=-125*y*x;z'=1e3*(x+1-z);init x=1",
                     2 * pi, "x", 1),
    "stiff": ("x'=-1e8*(x-cos(t))-sin(t);init x=5", 20, "x", cos(20)),
    "chain from zero": (CHAIN, 0.5, "x8", 0.5 ** 8 / factorial(8) * exp(-0.5)),
    "from zero and back": (CHAIN, 300, "x8", 300 ** 8 / factorial(8) * exp(-300)),
    "sign changes": ("x'=y;y'=-2*x-2*y;init y=1", 100, "x", exp(-100) * sin(100)),
    "after a fast decay": ("x'=-1e4*x;y'=x^1.5-y/1e3;init x=1,y=1", 1e3, "y",
                           (1 + 1 / (1.5e4 - 1e-3)) / e),
    "runs dry": ("x'=-sqrt(x);y'=x;init x=1", 5, "y", 2 / 3),
    "late start": ("x'=t;@ t0=100", 1, "x", 100.5),
    "bell": ("x'=exp(-((t-700)/0.01)^2);init x=1", 1e4, "x", 1 + 0.01 * sqrt(pi)),
    "bell from zero": ("x'=exp(-(t-70)^2)", 70.5, "x", sqrt(pi) / 2 * (1 + erf(0.5))),
    "narrow peak": ("x'=1/(1+(1e3*(t-50))^2)", 100, "x", 2e-3 * atan(5e4)),
    "periodic bells": ("x'=exp(2000*(cos(t)-1));init x=1", 21 * pi, "x",
                       1 + 21 * pi * ive(0, 2000)),
}
SWITCHED = {
    "pulse": ("x'=heav(t-500)*heav(500.001-t)", 1e4, "x", 1e-3),
    "pulse by abs": ("x'=if(abs(t-500)<0.01)then(1)else(0)", 1e4, "x", 0.02),
    "pulse by square": ("x'=((t-500)^2)<1e-4", 1e4, "x", 0.02),
    "pulse train": ("x'=heav(0.01-mod(t,7))", 700, "x", 1),
    "tops of a sine": ("x'=heav(cos(t)-cos(0.01))", 21 * pi, "x", 0.21),
    "stairs": ("x'=flr(t)", 10.5, "x", 50),
    "threshold": ("x'=if(x<2)then(x)else(1);init x=1", 3, "x", 5 - log(2)),
    "graze": ("x'=y;y'=-2;z'=heav(x-24.99);init y=10", 1e3, "z", 0.2),
    "kink": ("x'=max(0,t-3)+abs(y);y'=1;init y=-1", 5, "x", 10.5),
    "guarded root": ("y'=-1;x'=if(y>0)then(sqrt(y))else(0);init y=1", 3, "x", 2 / 3),
    "slides": ("x'=-sign(x-1);y'=sign(x-1)^2+x;init x=3", 1e3, "x", 1),
    "slides on zero": ("x'=0.5-heav(x);y'=heav(x)", 1e3, "y", 500),
    "slides and leaves": ("x'=t/4-sign(x)", 6, "x", 0.5),
    "slides by if": ("x'=if((x>1)&(t>0))then(-3)else(1);y'=x", 9, "y", 8.5),
    "slides on a stair": ("x'=2.5-flr(x)", 50, "x", 3),
}
ROOT = lambertw(-1e-3).real / 1e-3
DELAYED = {
    "steps": ("x'=-delay(x,1);init x=1", 9.5, "x", steps_by_hand(9.5, 1)),
    "zero delay": ("par tau=0;x'=-delay(x,tau);init x=1", 30, "x", exp(-30)),
    "vanishing delay": ("x'=-delay(x,1e-30);init x=1", 30, "x", exp(-30)),
    "short delay": (f"x'=-delay(x,1e-3);x(0)=exp({ROOT!r}*t)", 50, "x", exp(50 * ROOT)),
    "short and stiff": ("x'=-1e4*(delay(x,1e-4)-sin(t-1e-4))+cos(t);x(0)=sin(t)", 50, "x", sin(50)),
    "given history": ("x'=-delay(x,pi/2);x(0)=cos(t)", 40, "x", cos(40)),
    "jump at the start": ("x'=-delay(x,1);x(0)=heav(t)", 7.5, "x", steps_by_hand(6.5, 1)),
    "pulse in the history": ("x'=delay(y,9);y'=0;y(0)=heav(t+5)*heav(-4.9-t);init x=1", 8, "x",
                             1.1),
    "two delays": ("x'=delay(x,1)+delay(x,sqrt(2));init x=1", 2, "x",
                   5 + 1 + (2 - sqrt(2)) ** 2),
    "delayed pulse": ("x'=heav(t-50)*heav(50.1-t)-heav(t-50.1)*heav(50.2-t);y'=delay(x,300)",
                      1e3, "y", 0.01),
    "relay": ("x'=-sign(delay(x,1));init x=1", 41.5, "x", -0.5),
}
CASES = {**SMOOTH, **SWITCHED, **DELAYED}


@pytest.mark.parametrize("case", CASES)
def test_closed_form(program, case):
    text, time, name, expected = CASES[case]
    result = simulate(program, text, time)
    assert result["final"][name] == pytest.approx(expected, rel=2e-6, abs=0)
    assert result["runs"][0]["steps"] < 40000


def test_robertson_against_radau(program):
    def rates(_, u):
        fast = 0.04 * u[0] - 1e4 * u[1] * u[2]
        return [-fast, fast - 3e7 * u[1] ** 2, 3e7 * u[1] ** 2]

    text = "a'=-0.04*a+1e4*b*c;b'=0.04*a-1e4*b*c-3e7*b^2;c'=3e7*b^2;init a=1"
    result = simulate(program, text, 1e7)
    expected = solve_ivp(rates, (0, 1e7), [1, 0, 0], "Radau", rtol=1e-8, atol=1e-20).y[:, -1]
    assert list(result["final"].values()) == pytest.approx(expected, rel=1e-6, abs=0)
    assert result["runs"][0]["steps"] < 5000


def test_an_absent_infection_stays_absent(program):
    text = "S'=1e6*(1-S)-1e9*S*I;I'=1e9*S*I-I;R'=I+S-R;init S=0.3"
    result = simulate(program, text, 100)
    assert result["max"]["I"] == result["min"]["I"] == 0


def test_a_short_delay_does_not_bound_the_step(program):
    result, plain = (program.json("simulate", "zhang", "--set", f"tau={tau}", "--time", 20000)
                     for tau in (0.001, 0))
    assert result["final"]["S"] == pytest.approx(100 / 3, rel=1e-7)
    assert result["runs"][0]["steps"] < 2 * plain["runs"][0]["steps"] < 20000


def test_a_thousand_stiff_equations(program):
    text = "x1'=1e6*(x2-2*x1);x[2..999]'=1e6*(x[j-1]-2*x[j]+x[j+1]);x1000'=1e6*(x999-2*x1000);" \
           "x[1..1000](0)=sin(pi*[j]/1001)"
    result = simulate(program, text, 1, "--step", 1)
    mode = np.sin(pi * np.arange(1, 1001) / 1001) * exp(-4e6 * sin(pi / 2002) ** 2)
    assert list(result["final"].values()) == pytest.approx(mode, rel=1e-6, abs=0)
    assert result["runs"][0]["steps"] < 2000


EXPONENTS = {
    "node": ("x'=-2*x+y;y'=-y/2+1;init x=1", 400, -0.5),
    "growth": ("x'=x/4;init x=1", 400, 0.25),
    "off the invariant line": ("S'=1-S-S*I;I'=S*I-0.7*I;init S=2", 400, 0.3),
    "stiff": ("x'=1e6*(y-x);y'=1-x/10", 1000, -0.1),
    "delay": ("x'=1-delay(x,1);init x=2", 600, lambertw(-1).real),
    "delay in an output": ("x'=1-100*x;aux earlier=delay(x,20)", 60, -100),
    "cycle": ("x'=y;y'=(1-x^2)*y-x;init x=1", 1000, 0),
    "shear": ("x'=y;y'=-sin(x);init x=2", 1000, 0),
    # Only the jump of the rates contracts: by 1/3 in each period, at the one crossing of x = 0.
    "saltation": ("x'=if(mod(t,2)<1)then(if(x<0)then(3)else(1))else(-1.5);init x=-1", 400,
                  -log(3) / 2),
}


@pytest.mark.parametrize("case", EXPONENTS)
def test_exponent_lies_within_its_error(program, case):
    text, time, expected = EXPONENTS[case]
    result = simulate(program, text, time, "--lyapunov", "--transient", time / 10)
    assert abs(result["lyapunov"] - expected) < result["lyapunov_error"] < 0.02
