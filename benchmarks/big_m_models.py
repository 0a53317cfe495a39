"""Seeded integer models with a big M or a close budget. Each comes with its optimum.

The optima are by dynamic programming or enumeration, in whole numbers.
"""

import itertools
from typing import Any

import cvxpy as cp
import numpy as np

Case = tuple[Any, float]


def wagner_whitin(demand: Any, setup: float, holding: float) -> float:
    least = [0.0]
    for end in range(1, len(demand) + 1):
        held = (holding * np.arange(end - first) @ demand[first:end] for first in range(end))
        least.append(min(least[first] + setup + cost for first, cost in enumerate(held)))
    return least[-1]


def lot_sizing(seed: int, big: float) -> Case:
    """Two products, of which the second is counted in other units."""
    generator, cost, rules, best = np.random.default_rng(seed), 0, [], 0.0
    for unit in (1, generator.choice([1e-3, 1, 1e-1])):
        demand, setup = 10 * generator.integers(1, 20, 12), 100 * generator.integers(2, 9)
        make, on = cp.Variable(12, nonneg=True), cp.Variable(12, boolean=True)
        stock = cp.Variable(13, nonneg=True)
        rules += [stock[0] == 0, stock[1:] == stock[:-1] + make - unit * demand]
        rules += [make <= max(big, demand.sum()) * on]
        cost += setup * cp.sum(on) + cp.sum(stock) / unit
        best += wagner_whitin(demand, setup, 1)
    return cp.Problem(cp.Minimize(cost), rules), best


def fixed_charge(seed: int, big: float) -> Case:
    """Eight depots with no capacity serve at least the demand of twelve towns."""
    generator = np.random.default_rng(seed)
    demand, rates = generator.integers(1, 80, 12), generator.integers(1, 30, (8, 12))
    charges = generator.integers(200, 1500, 8)
    flow, is_open = cp.Variable((8, 12), nonneg=True), cp.Variable(8, boolean=True)
    rules = [cp.sum(flow, axis=0) >= demand, cp.sum(flow, axis=1) <= big * is_open]
    choices = (np.array(used) for used in itertools.product([True, False], repeat=8) if any(used))
    best = min(charges[used].sum() + rates[used].min(axis=0) @ demand for used in choices)
    cost = charges @ is_open + cp.sum(cp.multiply(rates, flow))
    return cp.Problem(cp.Minimize(cost), rules), float(best)


def scheduling(seed: int, big: float) -> Case:
    """Six jobs with release dates on one machine, for the least weighted tardiness."""
    generator = np.random.default_rng(seed)
    length, release = generator.integers(2, 30, 6), generator.integers(0, 30, 6)
    due, weight = release + length + generator.integers(0, 10, 6), generator.integers(1, 9, 6)
    i, j = np.triu_indices(6, 1)
    start, is_before = cp.Variable(6), cp.Variable(len(i), boolean=True)
    rules = [
        start >= release,
        start[i] + length[i] <= start[j] + big * (1 - is_before),
        start[j] + length[j] <= start[i] + big * is_before,
    ]

    def tardiness(order: tuple[int, ...]) -> float:
        time = total = 0.0
        for job in order:
            time = max(time, release[job]) + length[job]
            total += weight[job] * max(time - due[job], 0)
        return total

    problem = cp.Problem(cp.Minimize(weight @ cp.pos(start + length - due)), rules)
    return problem, min(map(tardiness, itertools.permutations(range(6))))


def covering(seed: int, big: float) -> Case:
    """Output is free once a plant is open, so nothing bounds it but M."""
    generator = np.random.default_rng(seed)
    serves = (generator.random((14, 9)) < 0.3) | (np.arange(14)[:, None] % 9 == np.arange(9))
    need, charges = generator.integers(5, 100, 14), generator.integers(10, 100, 9)
    output, is_open = cp.Variable(9, nonneg=True), cp.Variable(9, boolean=True)
    choices = map(np.array, itertools.product([0, 1], repeat=9))
    best = min(charges @ used for used in choices if (serves @ used).all())
    rules = [serves @ output >= need, output <= big * is_open]
    return cp.Problem(cp.Minimize(charges @ is_open), rules), float(best)


def budget(seed: int, big: float) -> Case:
    """Ten projects. The choice that would be best costs 1 more than the budget of about M."""
    generator = np.random.default_rng(seed)
    costs = generator.integers(int(big) // 20, int(big) // 3, 10)
    gains = np.round(costs * generator.uniform(0.1, 0.2, 10))
    choices = np.array(list(itertools.product([0, 1], repeat=10)))
    spent, gained = choices @ costs, choices @ gains
    limit = spent[np.argmax(gained * (spent <= big))] - 1
    chosen = cp.Variable(10, boolean=True)
    problem = cp.Problem(cp.Maximize(gains @ chosen), [costs @ chosen <= limit])
    return problem, float(gained[spent <= limit].max())


MODELS = lot_sizing, fixed_charge, scheduling, covering, budget
