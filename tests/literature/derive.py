"""Writes expected.json from the equations in equations.py, by a route of its own.

Elimination gives each branch as a function of one pivot. A dense scan of the pivot counts the
unstable roots, and every change of the count is refined on a determinant with 40 digits.
It needs numpy, sympy and mpmath, and takes a minute or two.

usage: derive.py [MODEL...]
"""
import itertools
import json
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import sympy as sp

from equations import MODELS

mp.mp.dps = 40
SAMPLES = 600
NODES = 24  # of the collocation over the longest delay
ZERO = mp.mpf("1e-25")


def parse(text):
    taken = "S I E N Q beta gamma".split()  # by sympy, for other things
    return sp.sympify(text, locals={name: sp.Symbol(name) for name in taken}, rational=True)


def assignments(text):
    return {sp.Symbol(name.strip()): parse(value)
            for name, value in (item.split("=") for item in text.split(";") if item.strip())}


class System:
    """The rates as functions of the state in each slot: now, and one for each delay."""

    def __init__(self, model):
        self.model = model
        self.p = sp.Symbol(model.vary)
        values = assignments(model.parameters)
        self.default = mp.mpf(sp.N(values.pop(self.p), 40))
        helpers = assignments(model.helpers)

        def expand(formula):
            for name, value in reversed(helpers.items()):
                formula = formula.subs(name, value)
            return formula.subs(values)

        rates = assignments(model.rates)
        self.x = list(rates)
        self.n = len(self.x)
        self.f = sp.Matrix([expand(rate) for rate in rates.values()])
        self.r0 = expand(parse(model.r0)) if isinstance(model.r0, str) else sp.Matrix(
            [[expand(parse(entry)) for entry in row] for row in model.r0])
        self.slots = [self.x] + [[sp.Symbol(f"{x}_{lag}") for x in self.x] for lag in model.delays]
        self.steady = {old: x for slot in self.slots[1:] for old, x in zip(slot, self.x)}
        self.lags = self.function([0] + [expand(sp.Symbol(lag)) for lag in model.delays])
        self.jacobians = self.function([self.f.jacobian(slot) for slot in self.slots])

    def function(self, formulas):
        compiled = sp.lambdify([*self.x, self.p],
                               [sp.sympify(item).subs(self.steady) for item in formulas], "mpmath")
        return lambda u: compiled(*u)

    def characteristic(self, u, z):
        return z * mp.eye(self.n) - sum((a * mp.exp(-z * lag) for a, lag in
                                         zip(self.jacobians(u), self.lags(u))), mp.zeros(self.n))

    def roots(self, u):
        blocks = [np.array(a.tolist(), dtype=float) for a in self.jacobians(u)]
        lags = np.array(self.lags(u), dtype=float)
        if lags.max() == 0:
            return np.linalg.eigvals(sum(blocks))
        chebyshev = np.polynomial.chebyshev
        nodes = np.cos(np.pi * np.arange(NODES + 1) / NODES)
        inverse = np.linalg.inv(chebyshev.chebvander(nodes, NODES))
        slopes = chebyshev.chebval(nodes, chebyshev.chebder(inverse)).T * 2 / lags.max()
        generator = np.kron(slopes, np.eye(self.n))
        generator[:self.n] = sum(np.kron(chebyshev.chebval(1 - 2 * lag / lags.max(), inverse), a)
                                 for a, lag in zip(blocks, lags))
        return np.linalg.eigvals(generator)

    def unstable(self, u):
        return int((self.roots(u).real > 0).sum())

    def form(self, u, *vectors):
        """The derivative of the rates along eigenfunctions, given as (vector, exponent)."""
        symbols = list(itertools.chain(*self.slots))
        rates = sp.lambdify([*symbols, self.p], self.f, "mpmath")
        lags = self.lags(u)

        def along(row, *steps):
            return rates(*(u[i] + sum(h * v[i] * mp.exp(-z * lag) for h, (v, z) in
                                      zip(steps, vectors))
                           for lag in lags for i in range(self.n)), u[-1])[row]
        return mp.matrix([mp.diff(lambda *steps: along(row, *steps), [0] * len(vectors),
                                  [1] * len(vectors)) for row in range(self.n)])

    def lyapunov(self, u, omega):
        """The first Lyapunov coefficient (Kuznetsov, Elements, 5.4), with delays."""
        z = 1j * omega
        near, ones = self.characteristic(u, z * (1 + ZERO)), mp.ones(self.n, 1)
        q, p = mp.lu_solve(near, ones), mp.lu_solve(near.T, ones).T
        q /= mp.norm(q)
        slope = (near - self.characteristic(u, z)) / (z * ZERO)
        p /= (p * slope * q)[0]
        mode, mirror = (q, z), (q.conjugate(), -z)
        h20 = mp.lu_solve(self.characteristic(u, 2 * z), self.form(u, mode, mode))
        h11 = mp.lu_solve(self.characteristic(u, 0), self.form(u, mode, mirror))
        cubic = (self.form(u, mode, mode, mirror) + self.form(u, mirror, (h20, 2 * z))
                 + 2 * self.form(u, mode, (h11, 0)))
        return (p * cubic)[0].real / 2 / omega

    def holds(self, u):
        low, high = self.model.range
        return (all(mp.im(value) == 0 and value > -ZERO for value in u) and low <= u[-1] <= high)

    def state(self, u):
        return {str(x): float(mp.chop(value, ZERO)) for x, value in zip(self.x, u)}


def curves(system, branch):
    """Each solution on the branch's face, as a function from the pivot to (state, parameter)."""
    pivot, known = sp.Symbol(branch.pivot), assignments(branch.given)
    rates = system.f.subs(system.steady).subs(known)
    if branch.piece:
        rates = rates.replace(sp.Min, lambda *pieces: parse(branch.piece))
    everything = [*system.x, system.p]
    unknown = [x for x in everything if x != pivot and x not in known]
    if branch.guess:
        # Per head, so that the smaller faces are no solutions.
        per_head = [rate / x for rate, x in zip(rates, system.x) if rate != 0]
        yield marching(per_head, unknown, pivot, [known.get(x, x) for x in everything],
                       branch.guess)
        return
    numerators = [sp.numer(sp.together(rate)) for rate in rates if rate != 0]
    solutions = sp.solve(numerators, unknown, dict=True, simplify=False, check=False)
    for solution in solutions if unknown else [{}]:
        if len(solution) == len(unknown) and all(value != 0 for value in solution.values()):
            yield sp.lambdify(pivot, [known.get(x, x).subs(solution) for x in everything], "mpmath")


def marching(rates, unknown, pivot, answer, guess):
    """Newton's method in logarithms, for a branch with one positive state at each pivot."""
    arguments = [pivot, *unknown]
    f, jacobian, full = (sp.lambdify(arguments, formulas, "mpmath") for formulas in
                         (sp.Matrix(rates), sp.Matrix(rates).jacobian(unknown), answer))
    solved = {}

    def curve(s):
        x = solved[min(solved, key=lambda t: abs(t - s))] if solved else guess
        for _ in range(200):
            step = [d / value for d, value in zip(mp.lu_solve(jacobian(s, *x), f(s, *x)), x)]
            x = [value * mp.exp(-d / max(1, *map(abs, step))) for d, value in zip(step, x)]
            if max(map(abs, step)) < ZERO:
                solved[s] = x
                return full(s, *x)
        raise ArithmeticError(f"no state at {pivot} = {s}")
    return curve


def refine(system, curve, a, b):
    """The point between two pivots at which the number of unstable roots changes."""
    before = system.unstable(curve(a))
    change = system.unstable(curve(b)) - before
    for _ in range(14):
        middle = (a + b) / 2
        a, b = (middle, b) if system.unstable(curve(middle)) == before else (a, middle)
    if system.unstable(curve(b)) - before != change:
        raise ArithmeticError("two points between neighbouring samples")
    if change % 2:
        # Just beside 0, since mpmath's det fails on a matrix that is exactly singular.
        s = mp.findroot(lambda s: mp.det(system.characteristic(curve(s), 1j * ZERO)).real, (a, b),
                        solver="anderson", verify=False)
        rises = [curve(s * (1 + side * 1e-8))[-1] > curve(s)[-1] for side in (-1, 1)]
        return curve(s), {"type": "LP"} if rises[0] == rises[1] else {
            "type": "BP", "open_side": change if rises[1] else -change}

    def determinant(s, omega):
        value = mp.det(system.characteristic(curve(s), 1j * omega) / omega)
        return value.real, value.imag
    root = min((z for z in system.roots(curve(a)) if z.imag > 0), key=lambda z: abs(z.real))
    s, omega = mp.findroot(determinant, (a, root.imag), tol=ZERO)
    l1 = system.lyapunov(curve(s), omega)
    point = {"type": "HB", "omega": float(omega),
             "criticality": "supercritical" if l1 < 0 else "subcritical"}
    return curve(s), point if system.model.closed else {**point, "l1": float(l1)}


def apart(u, v):
    return max(abs(a - b) / (abs(a) + abs(b)) for a, b in zip(u, v) if abs(a) > ZERO)


def direction(system, u, open_side, samples):
    absent = [i for i, x in enumerate(system.x) if str(x) in system.model.infected.split()
              and abs(u[i]) < ZERO]
    invaded = [v for v in samples if any(v[i] > ZERO for i in absent) and apart(u, v) < 0.01]
    if not invaded:
        return {}
    nearest = min(invaded, key=lambda v: apart(u, v))
    return {"direction": "forward" if (nearest[-1] - u[-1]) * open_side > 0 else "backward"}


def scan(system, branch, curve, found):
    pivots = [mp.mpf(s) for s in np.geomspace(*branch.range, SAMPLES)]
    rows = [(s, u, system.unstable(u)) for s in pivots if system.holds(u := curve(s))]
    found["samples"] += [u for _, u, _ in rows]
    for (a, u, before), (b, v, after) in zip(rows, rows[1:]):
        if pivots.index(b) != pivots.index(a) + 1:
            continue
        if before != after:
            found["points"].append(refine(system, curve, a, b))
        if (u[-1] < system.default) != (v[-1] < system.default):
            s = mp.findroot(lambda s: curve(s)[-1] - system.default, (a, b), solver="anderson",
                            tol=ZERO, verify=False)
            found["equilibria"].append(curve(s))
    if branch.corner:
        found["corner"].append([curve(mp.mpf(branch.corner) * (1 + side)) for side in
                                (0, 1e-8 if branch.corner < branch.range[0] else -1e-8)])


def corner_points(sides):
    """A fold where two pieces leave their common end towards the same side."""
    if not sides or len({u[-1] < v[-1] for u, v in sides}) == 2:
        return []
    return [(sides[0][0], {"type": "LP", "form": "kink"})]


def derive(model):
    system = System(model)
    found = {"samples": [], "points": [], "equilibria": [], "corner": []}
    for branch in model.branches:
        for curve in curves(system, branch):
            scan(system, branch, curve, found)
    points = []
    for u, point in sorted(found["points"] + corner_points(found["corner"]),
                           key=lambda item: item[0][-1]):
        if point["type"] == "BP":
            point.update(direction(system, u, point.pop("open_side"), found["samples"]))
        points.append({**point, "parameters": {model.vary: float(u[-1])}, "state": system.state(u)})
    r0 = sp.Matrix([system.r0]).subs(system.p, system.default).evalf(40)
    return {"vary": f"{model.vary}={model.range[0]}:{model.range[1]}",
            "r0": float(max(abs(z) for z in np.linalg.eigvals(np.array(r0, dtype=float)))),
            "points": points,
            "equilibria": [{"state": system.state(u), "unstable": system.unstable(u)}
                           for u in found["equilibria"]]}


if __name__ == "__main__":
    path = Path(__file__).with_name("expected.json")
    for name in sys.argv[1:] or MODELS:
        answer = derive(MODELS[name])
        expected = json.loads(path.read_text()) if path.exists() else {}
        path.write_text(json.dumps({**expected, name: answer}, indent=1, sort_keys=True) + "\n")
