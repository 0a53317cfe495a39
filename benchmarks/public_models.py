"""The field's public test sets as CVXPY problems, each with its true answer.

Each set has a folder of its own, with the files as they are distributed:

    netlib  *.mps.gz; HiGHS's simplex method gives the optima
    infeas  *.mps, Netlib's infeasible programmes
    maros   *.mat, and 00README.QP
    cblib   *.cbf.gz, and stat.set-cblib2014.csv
    sdplib  *.dat-s, and README.md
"""

import csv
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
from scipy import io, optimize, sparse

from mincone import conic

# The published value of the first is far off, and the others are round-off about zero.
MAROS_ERRATA = {"liswet8": 714.47006, "hs268": 0.0, "s268": 0.0, "hs51": 0.0}


class Model(NamedTuple):
    """`truth` is a status or an optimum. One with few published digits has some `slack`."""

    name: str
    build: Callable[[], Any]
    truth: float | str
    slack: float = 0.0


def key(name: str) -> str:
    return re.sub(r"[-_]|\..*", "", name.strip().lower())


def from_program(program: conic.Program) -> Any:
    """Cones of one kind and size become one constraint, as a careful modeller would write them."""
    x, rules = cp.Variable(len(program.c)), []
    for (kind, size), rows in rows_by_cone(program).items():
        s = program.A[rows] @ x + program.b[rows]
        if kind == "second-order":
            columns = cp.reshape(s, (size, len(rows) // size), order="F")
            rules.append(cp.SOC(columns[0], columns[1:]))
        else:
            rules.append({"zero": s == 0, "nonnegative": s >= 0}[kind])
    aim = cp.Maximize if program.maximize else cp.Minimize
    return cp.Problem(aim(program.c @ x + program.offset), rules)


def rows_by_cone(program: conic.Program) -> dict[tuple[str, int], list[int]]:
    found, start = {}, 0
    for cone in program.cones:
        end = start + cone.size * cone.count
        found.setdefault((cone.kind, cone.size), []).extend(range(start, end))
        start = end
    return found


def netlib(folder: Path) -> Iterator[Model]:
    for path in sorted(folder.glob("*.mps*")):
        program = conic.read(path)
        rows = rows_by_cone(program)
        above, equal = (rows.get((kind, 1), []) for kind in ("nonnegative", "zero"))
        A, b = program.A, program.b
        found = optimize.linprog(
            program.c, -A[above], b[above], -A[equal], b[equal], (None, None), "highs-ds"
        )
        yield Model(key(path.name), partial(from_program, program), found.fun + program.offset)


def infeas(folder: Path) -> Iterator[Model]:
    for path in sorted(folder.glob("*.mps*")):
        yield Model(key(path.name), partial(from_program, conic.read(path)), "infeasible")


def quadratic(data: dict[str, Any]) -> Any:
    q, low, high, r = (data[name].astype(float).ravel() for name in "qlur")
    A, x = sparse.csr_array(data["A"], dtype=float), cp.Variable(len(q))
    fixed = low == high
    above, below = ~fixed & (low > -1e19), ~fixed & (high < 1e19)
    rules = [A[fixed] @ x == low[fixed], A[above] @ x >= low[above], A[below] @ x <= high[below]]
    cost = cp.quad_form(x, data["P"].astype(float), assume_PSD=True) / 2 + q @ x + r[0]
    return cp.Problem(cp.Minimize(cost), [rule for rule in rules if rule.size])


def maros(folder: Path) -> Iterator[Model]:
    table = re.findall(
        r"^(\S+)(?: +\d+){5} +(\S+)", (folder / "00README.QP").read_text("latin1"), re.M
    )
    optima = {key(name): float(value) for name, value in table} | MAROS_ERRATA
    for path in sorted(folder.glob("*.mat")):
        yield Model(key(path.name), partial(quadratic, io.loadmat(path)), optima[key(path.name)])


def cblib(folder: Path) -> Iterator[Model]:
    lines = csv.reader((folder / "stat.set-cblib2014.csv").read_text().splitlines(), delimiter=";")
    optima = {key(line[1]): line[5] for line in lines}
    for path in sorted(folder.glob("*.cbf*")):
        yield Model(
            name := key(path.name), partial(from_program, conic.read(path)), float(optima[name])
        )


def semidefinite(path: Path) -> Any:
    """In SDPA's format each block of Σ xₖFₖ - F₀ is semidefinite. A negative order is diagonal."""
    text = re.sub(r'^["*].*|[,(){}]', " ", path.read_text(), flags=re.M)
    _, _, orders, costs, *entries = filter(None, map(str.split, text.splitlines()))
    x, rules, table = cp.Variable(len(costs)), [], np.array(entries, float)
    for block, order in enumerate(map(int, orders), 1):
        own, n = table[table[:, 1] == block], abs(order)
        own = np.vstack([own, own[own[:, 2] != own[:, 3]][:, [0, 1, 3, 2, 4]]])
        k, _, i, j = own[:, :4].astype(int).T
        F = sparse.csc_array((own[:, 4], ((i - 1) * n + j - 1, k)), (n * n, len(costs) + 1))
        matrix = cp.reshape(F @ cp.hstack([-np.ones(1), x]), (n, n), order="C")
        rules.append(matrix >> 0 if order > 1 else cp.diag(matrix) >= 0)
    return cp.Problem(cp.Minimize(np.array(costs, float) @ x), rules)


def sdplib(folder: Path) -> Iterator[Model]:
    lines = (line.split("|") for line in (folder / "README.md").read_text().splitlines())
    optima = {key(cells[1]): cells[4].strip() for cells in lines if len(cells) > 5}
    statuses = {"primal infeasible": "infeasible", "dual infeasible": "unbounded"}
    for path in sorted(folder.glob("*.dat-s")):
        name, build = key(path.name), partial(semidefinite, path)
        if (text := optima[name]) in statuses:
            yield Model(name, build, statuses[text])
        else:
            yield Model(name, build, float(text), 10.0 ** Decimal(text).as_tuple().exponent)


SETS = {reader.__name__: reader for reader in (netlib, infeas, maros, cblib, sdplib)}
