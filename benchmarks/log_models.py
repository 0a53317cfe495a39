"""Models from practice with logarithms or exponentials, small enough for the free licences.

Each of `CONTINUOUS` is as in `plain_models`. Each of `INTEGER` takes a seed, and returns the same,
with the optimum found by enumeration.
"""

import itertools

import cvxpy as cp
import numpy as np
from scipy import optimize, special

from benchmarks import plain_models


def logistic(unit):
    rng = np.random.default_rng(3)
    X = np.column_stack([rng.normal(size=6), np.ones(6)]) * [[1], [-1], [1], [1], [-1], [-1]]
    best = optimize.minimize(lambda w: np.logaddexp(0, -X @ w).sum(), np.zeros(2), tol=1e-12).fun
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-(X * [unit, 1]) @ cp.Variable(2))))), best, {}


def poisson(unit):
    """The likeliest rates of three machines, from their failures over `unit` hours each."""
    counts, rates = np.array([3, 40, 900]), cp.Variable(3)
    cost = cp.sum(unit * cp.exp(rates)) - counts @ (rates + np.log(unit))
    return cp.Problem(cp.Minimize(cost)), np.sum(counts - counts * np.log(counts)), {}


def bandwidth(unit):
    """All the band and the power go to the best channel."""
    band, power, gains = cp.Variable(3), cp.Variable(3, nonneg=True), np.array([2, 30, 500]) * unit
    rate = -cp.sum(cp.rel_entr(band, band + cp.multiply(gains, power)))
    rules = [cp.sum(band) <= unit, cp.sum(power) <= 5]
    return cp.Problem(cp.Maximize(rate), rules), unit * np.log(2501), {}


def free_energy(unit):
    """Gibbs's variational principle, with energies and temperature in `unit`."""
    levels, shares = np.array([0.5, 1, 2, 4, 9, 20]), cp.Variable(6)
    cost = unit * (levels @ shares - cp.sum(cp.entr(shares)))
    best = -unit * special.logsumexp(-levels)
    return cp.Problem(cp.Minimize(cost), [cp.sum(shares) == 1]), best, {}


def saving(unit):
    """Consumption against a price: log c - c/unit is largest at c = unit."""
    tastes, goods = np.array([1, 2, 7]), cp.Variable(3)
    gain = tastes @ cp.log(goods / unit) - cp.sum(goods) / unit
    return cp.Problem(cp.Maximize(gain)), tastes @ np.log(tastes) - 10, {}


def entropic_risk(unit):
    """Hedging two equally likely losses, under the exponential measure of risk."""
    hedge = cp.Variable()
    risk = unit * cp.log_sum_exp(cp.hstack([3 * unit - 2 * hedge, hedge - unit]) / unit)
    at = (4 + np.log(2)) / 3
    return cp.Problem(cp.Minimize(risk)), unit * np.logaddexp(3 - 2 * at, at - 1), {}


def reliability(unit):
    """The least spending that keeps the sum of four failure rates below 1e-6."""
    costs, spent = np.array([1, 3, 0.2, 8]) * unit, cp.Variable(4)
    rules = [cp.sum(cp.exp(-spent / costs)) <= 1e-6]
    best = costs @ np.log(costs.sum() / costs / 1e-6)
    return cp.Problem(cp.Minimize(cp.sum(spent)), rules), best, {}


def subset(seed, rows=6, columns=5, most=2):
    """Logistic regression on the best few columns."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(rows, columns))
    X *= np.where(rng.random(rows) < special.expit(X[:, :3] @ [1, -1, 0.5]), 1, -1)[:, None]

    def loss(used):
        def cost(w):
            return np.logaddexp(0, -X[:, used] @ w).sum()

        return optimize.minimize(cost, np.zeros(most), bounds=[(-3, 3)] * most, tol=1e-13).fun

    best = min(map(loss, map(list, itertools.combinations(range(columns), most))))
    w, used = cp.Variable(columns), cp.Variable(columns, boolean=True)
    rules = [w <= 3 * used, -w <= 3 * used, cp.sum(used) <= most]
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-X @ w))), rules), best, {}


def assortment(seed, count=12, segments=4):
    """The products that give shoppers under a logit model most surplus, less their costs."""
    rng = np.random.default_rng(seed)
    appeal, costs = np.exp(rng.normal(0, 1.5, (segments, count))), rng.uniform(20, 90, count)
    sizes, offered = rng.uniform(50, 150, segments), cp.Variable(count, boolean=True)
    every = np.array(list(itertools.product([0, 1], repeat=count)))
    best = np.max(np.log1p(every @ appeal.T) @ sizes - every @ costs)
    return cp.Problem(cp.Maximize(sizes @ cp.log1p(appeal @ offered) - costs @ offered)), best, {}


def counts(seed, total=30):
    """The cheapest whole counts whose mix is near a target."""
    rng = np.random.default_rng(seed)
    target, prices = rng.dirichlet([3] * 4), rng.uniform(1, 9, 4)
    every = np.array(
        [(*n, total - sum(n)) for n in np.ndindex((total + 1,) * 3) if sum(n) <= total]
    )
    best = (every @ prices)[special.rel_entr(every / total, target).sum(axis=1) <= 0.1].min()
    n = cp.Variable(4, integer=True)
    rules = [cp.sum(n) == total, cp.sum(cp.rel_entr(n / total, target)) <= 0.1]
    return cp.Problem(cp.Minimize(prices @ n), rules), best, {}


def gates(seed, count=5):
    """A geometric programme: the quickest chain of gates whose sizes are powers of two."""
    rng = np.random.default_rng(seed)
    efforts, areas = rng.uniform(1, 3, count + 1) * 1e-11, rng.uniform(1, 2, count)
    sizes = 2.0 ** np.array(list(np.ndindex((7,) * count)))
    chain = np.pad(sizes, ((0, 0), (1, 1)), constant_values=((0, 0), (1, 300)))
    best = ((chain[:, 1:] / chain[:, :-1]) @ efforts)[sizes @ areas <= 90].min()
    steps = cp.Variable(count, integer=True)
    logs = cp.hstack([0, np.log(2) * steps, np.log(300)])
    rules = [steps >= 0, steps <= 6, areas @ cp.exp(np.log(2) * steps) <= 90]
    return cp.Problem(cp.Minimize(efforts @ cp.exp(cp.diff(logs))), rules), best, {}


CONTINUOUS = [logistic, poisson, bandwidth, free_energy, saving, entropic_risk, reliability]
CONTINUOUS += [getattr(plain_models, name) for name in ("entropy", "water_filling", "tank")]
CONTINUOUS += [plain_models.trips, plain_models.search]
INTEGER = [subset, assortment, counts, gates]
