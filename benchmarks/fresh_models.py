"""Models with powers, as in `unit_models`, on which no part of mincone was developed or tuned.

They give the headline figure. A model that leads to a change in mincone moves to `unit_models`.
"""

import cvxpy as cp
import numpy as np
from scipy import optimize


def pension(unit, exact):
    """Twenty years of spending from savings that earn interest."""
    years, spent, saved = np.arange(20), cp.Variable(20), cp.Variable(21, nonneg=True)
    worth, prices = 0.96**years, 1.03**-years
    best = (worth / prices) ** (1 / 0.6)
    best *= 300 * unit / (prices @ best)
    rules = [saved[0] == 300 * unit, saved[1:] == 1.03 * (saved[:-1] - spent)]
    utility = worth @ cp.power(spent, 0.4, approx=not exact)
    return cp.Problem(cp.Maximize(utility), rules), worth @ best**0.4


def voyage(unit, exact):
    """The hours for each leg of a ship's route, where haste costs fuel and time costs hire."""
    miles, hours = np.array([320, 5400, 85, 2100, 8700]) * unit, cp.Variable(5)
    fuel = 0.09 * miles**3.2
    best = (2.2 * fuel / 1100) ** (1 / 3.2)
    cost = fuel @ cp.power(hours, -2.2, approx=not exact) + 1100 * cp.sum(hours)
    problem = cp.Problem(cp.Minimize(cost), [hours >= miles / 24])
    return problem, fuel @ best**-2.2 + 1100 * best.sum()


def survey(unit, exact):
    """Neyman's cheapest sample that estimates a mean to a given variance."""
    shares, spread = np.array([0.7, 0.2, 0.09, 0.01]), np.array([8e3, 3e4, 2e5, 4e6])
    prices, counts, variance = np.array([12, 15, 40, 350]), cp.Variable(4), 1e8 / unit
    error = (shares * spread) ** 2 @ cp.power(counts, -1, approx=not exact)
    least = (shares * spread @ np.sqrt(prices)) ** 2 / variance
    return cp.Problem(cp.Minimize(prices @ counts), [error <= variance]), least


def radiotherapy(unit, exact):
    """The least 8-norm of the dose to an organ, for a given dose to a tumour."""
    rng, beams = np.random.default_rng(11), cp.Variable(25, nonneg=True)
    reach, spill = rng.uniform(0.2, 1, 25), 10 ** rng.uniform(-3, -1, 25)
    harm = cp.pnorm(cp.multiply(spill, beams), 8, approx=not exact)
    least = 60 * unit / np.linalg.norm(reach / spill, 8 / 7)
    return cp.Problem(cp.Minimize(harm), [reach @ beams >= 60 * unit]), least


def bargain(unit, exact):
    """Nash's split of a sum among partners who could each walk away with most of their share."""
    power, outside = np.array([41, 27, 19, 13]), np.array([52, 3, 30, 11]) * unit
    paid, shares = cp.Variable(4), power / 100
    gain = cp.geo_mean(paid - outside, power, approx=not exact)
    problem = cp.Problem(cp.Maximize(gain), [cp.sum(paid) == 100 * unit])
    return problem, 4 * unit * np.prod(shares**shares)


def cantilever(unit, exact):
    """The lightest stepped beam whose tip sags no further than a limit."""
    moments, heights = np.array([61, 37, 19, 7, 1]) * unit**3, cp.Variable(5)
    sag = 4e-3 * moments @ cp.power(heights, -3, approx=not exact)
    least = 7850 * np.sum(moments**0.25) ** (4 / 3) * 2 ** (1 / 3)
    return cp.Problem(cp.Minimize(7850 * cp.sum(heights)), [sag <= 2e-3]), least


def imports(unit, exact):
    """A basket with a constant elasticity of substitution, bought in five currencies."""
    taste, prices = np.array([3, 1, 2, 0.5, 4]), np.array([1.1, 150, 0.8, 16_000, 7.2])
    goods = cp.Variable(5)
    basket = cp.pnorm(cp.multiply(taste * prices, goods), 0.6, approx=not exact)
    problem = cp.Problem(cp.Maximize(basket), [prices @ goods <= 9 * unit])
    return problem, 9 * unit * np.sum(taste**1.5) ** (2 / 3)


def mains(unit, exact):
    """Water divides among parallel mains so that it loses the least energy."""
    resistance, flow = np.array([3e2, 4.5e4, 9e3, 1.2e6, 7e2]), cp.Variable(5)
    loss = resistance @ cp.power(cp.abs(flow), 2.85, approx=not exact)
    least = (0.4 * unit) ** 2.85 / np.sum(resistance ** (-1 / 1.85)) ** 1.85
    return cp.Problem(cp.Minimize(loss), [cp.sum(flow) == 0.4 * unit]), least


def furnaces(unit, exact):
    """The hottest furnaces that a supply can keep up, by Stefan and Boltzmann's law."""
    worth, glow = np.array([5, 2, 9, 4]), 5.67e-8 * np.array([0.3, 12, 2, 45])
    kelvin, watts = cp.Variable(4, nonneg=True), 2e4 * unit
    lost = glow @ cp.power(kelvin, 4, approx=not exact)
    most = watts**0.25 * np.linalg.norm(worth / glow**0.25, 4 / 3)
    return cp.Problem(cp.Maximize(worth @ kelvin), [lost <= watts]), most


def reserve(unit, exact):
    """An insurer's reserve, by a measure of risk that takes the third moment of the excess."""
    claims, level = np.random.default_rng(12).lognormal(2, 0.5, 200), cp.Variable()
    loading = 2 / 200 ** (1 / 3)

    def risk(at):
        return at + loading * np.linalg.norm(np.maximum(claims - at, 0), 3)

    excess = cp.pnorm(cp.pos(unit * claims - level), 3, approx=not exact)
    least = optimize.minimize_scalar(risk, bounds=(-100, 100), options={"xatol": 1e-9}).fun
    return cp.Problem(cp.Minimize(level + loading * excess)), unit * least


FRESH = (
    pension,
    voyage,
    survey,
    radiotherapy,
    bargain,
    cantilever,
    imports,
    mains,
    furnaces,
    reserve,
)
