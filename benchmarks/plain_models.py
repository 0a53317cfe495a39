"""Models from practice with no power in them, each in any unit, with an optimum from elsewhere.

`model(unit)` returns a problem, its optimal value, and the options that it needs. `unit` multiplies
the model's main quantity. The method was developed on `DEVELOPED`, and not on `HELD_OUT`.
"""

import itertools

import cvxpy as cp
import numpy as np
from scipy import optimize, special

UNITS = (1e-9, 1e-5, 1.0, 1e3, 1e6, 1e9)


def blending(unit):
    """The cheapest feed with enough protein, fat and a vitamin measured in parts per million."""
    rng = np.random.default_rng(0)
    scales, prices = np.array([1, 0.1, 1e-6]), rng.uniform(100, 400, 8)
    content = rng.uniform(0.05, 0.5, (3, 8))
    best = optimize.linprog(prices, -content, [-0.3] * 3, np.ones((1, 8)), [1], (0, 0.4)).fun
    mass = cp.Variable(8, bounds=[0, 0.4 * unit])
    rules = [cp.sum(mass) == unit, (scales[:, None] * content) @ mass >= 0.3 * scales * unit]
    return cp.Problem(cp.Minimize(prices @ mass), rules), best * unit, {}


def transport(unit):
    """Depots and shops along one road, where the cost is the area between two distributions."""
    rng = np.random.default_rng(1)
    places, (supply, demand) = np.sort(rng.uniform(0, 900, 7)), rng.dirichlet([2] * 7, 2) * unit
    best = np.abs(np.cumsum(supply - demand)[:-1]) @ np.diff(places)
    flow = cp.Variable((7, 7), nonneg=True)
    cost = cp.sum(cp.multiply(np.abs(places[:, None] - places), flow))
    rules = [cp.sum(flow, axis=1) == supply, cp.sum(flow, axis=0) == demand, flow <= 1e20]
    return cp.Problem(cp.Minimize(cost), rules), best, {}


def lasso(unit):
    """With orthogonal columns the solution is a soft threshold."""
    rng = np.random.default_rng(2)
    X, y = np.linalg.qr(rng.normal(size=(30, 8)))[0], unit * rng.normal(size=30)
    sizes, w = 10.0 ** rng.integers(-3, 4, 8), cp.Variable(8)
    best = np.sign(X.T @ y) * np.maximum(np.abs(X.T @ y) - unit / 2, 0)
    cost = cp.sum_squares((X * sizes) @ w - y) + unit * cp.norm1(cp.multiply(sizes, w))
    return cp.Problem(cp.Minimize(cost)), np.sum((X @ best - y) ** 2) + unit * abs(best).sum(), {}


def logistic(unit):
    rng = np.random.default_rng(3)
    X = np.column_stack([rng.normal(size=(40, 3)), np.ones(40)])
    X *= np.where(rng.random(40) < special.expit(X @ [1, -2, 0.5, 0.3]), 1, -1)[:, None]
    best = optimize.minimize(lambda w: np.logaddexp(0, -X @ w).sum(), np.zeros(4), tol=1e-12).fun
    cost = cp.sum(cp.logistic(-(X * [unit, 1, 1e3 * unit, 1]) @ cp.Variable(4)))
    return cp.Problem(cp.Minimize(cost)), best, {}


def entropy(unit):
    """Boltzmann's distribution of `unit` moles over ten levels."""
    energy, amounts = np.arange(10) * 4e-21, cp.Variable(10)
    best = unit * special.softmax(-0.4 * np.arange(10))
    rules = [cp.sum(amounts) == unit, energy @ amounts == energy @ best]
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(amounts))), rules), special.entr(best).sum(), {}


def water_filling(unit):
    noise, power = unit * np.array([0.1, 0.3, 0.8, 2, 7]), cp.Variable(5, nonneg=True)
    level = (2 * unit + noise[:3].sum()) / 3
    rate = cp.sum(cp.log(noise + power)) - np.log(noise).sum()
    best = np.log(level / noise[:3]).sum()
    return cp.Problem(cp.Maximize(rate), [cp.sum(power) <= 2 * unit]), best, {}


def covariance(unit):
    """The likeliest inverse covariance is the inverse of the sample's."""
    data = np.random.default_rng(4).normal(size=(20, 4)) * [1, 30, 0.1, 2] * unit**0.5
    sample, inverse = np.cov(data.T), cp.Variable((4, 4), symmetric=True)
    gain = cp.log_det(inverse) - cp.trace(sample @ inverse)
    return cp.Problem(cp.Maximize(gain)), -np.linalg.slogdet(sample)[1] - 4, {}


def max_cut(unit):
    """Goemans and Williamson's relaxation on a cycle of seven."""
    X, edges = cp.Variable((7, 7), PSD=True), unit * np.roll(np.eye(7), 1, axis=0)
    problem = cp.Problem(cp.Maximize(cp.sum(cp.multiply(edges, 1 - X)) / 2), [cp.diag(X) == 1])
    return problem, unit * 3.5 * (1 + np.cos(np.pi / 7)), {}


def tank(unit):
    """A geometric programme: the open box of a given volume with the least material."""
    w, d, h = (cp.Variable(pos=True) for _ in range(3))
    problem = cp.Problem(cp.Minimize(w * d + 2 * h * w + 2 * h * d), [w * d * h >= unit])
    return problem, 3 * (2 * unit) ** (2 / 3), {"gp": True}


def portfolio(unit):
    """The least variance of daily returns for a budget."""
    returns = np.random.default_rng(5).normal(size=(60, 8)) * np.geomspace(1e-4, 3e-2, 8)
    risk, held = np.cov(returns.T), cp.Variable(8)
    problem = cp.Problem(cp.Minimize(cp.quad_form(held, risk)), [cp.sum(held) == unit])
    return problem, unit**2 / np.linalg.inv(risk).sum(), {}


def control(unit):
    """Braking a mass of a tonne, by Riccati's recursion."""
    A, B, start = np.array([[1, 0.1], [0, 1]]), np.array([[5e-6], [1e-4]]), unit * np.array([3, 1])
    states, forces, cost_to_go = cp.Variable((2, 21)), cp.Variable((1, 20)), np.eye(2)
    for _ in range(20):
        gain = np.linalg.solve(1e-6 + B.T @ cost_to_go @ B, B.T @ cost_to_go @ A)
        cost_to_go = np.eye(2) + A.T @ cost_to_go @ (A - B @ gain)
    cost = cp.sum_squares(states) + 1e-6 * cp.sum_squares(forces)
    rules = [states[:, 0] == start, states[:, 1:] == A @ states[:, :-1] + B @ forces]
    return cp.Problem(cp.Minimize(cost), rules), start @ cost_to_go @ start, {}


def plants(unit):
    """Which plants to open, each with a fixed cost and a capacity."""
    fixed, rates = np.array([40, 70, 25, 55, 90.0]), np.array([3, 1.5, 4, 2.2, 1])
    capacity, best = np.array([10, 14, 6, 12, 16.0]), np.inf
    for opened in itertools.product([0, 1], repeat=5):
        filled = np.minimum(np.cumsum((capacity * opened)[np.argsort(rates)]), 27)
        if filled[-1] == 27:
            best = min(best, fixed @ opened + np.sort(rates) @ np.diff(filled, prepend=0))
    made, is_open = cp.Variable(5, nonneg=True), cp.Variable(5, boolean=True)
    rules = [cp.sum(made) >= 27 * unit, made <= cp.multiply(capacity * unit, is_open)]
    return cp.Problem(cp.Minimize(unit * fixed @ is_open + rates @ made), rules), best * unit, {}


def inventory(unit):
    """With no limit on production, each month buys in the cheapest earlier one."""
    rng = np.random.default_rng(6)
    prices, demand = rng.uniform(5, 9, 12), rng.uniform(1, 3, 12) * unit
    best = sum(d * min(prices[: k + 1] + 0.2 * np.arange(k, -1, -1)) for k, d in enumerate(demand))
    bought = cp.Variable(12, bounds=[0, 1e30])
    stock = cp.cumsum(bought - demand)
    return cp.Problem(cp.Minimize(prices @ bought + 0.2 * cp.sum(stock)), [stock >= 0]), best, {}


def depot(unit):
    """Fermat's point of a triangle, far from the origin."""
    corners, place = unit * np.array([[50, 70], [54, 70], [51, 73]]), cp.Variable(2)
    squares, area = 16 + 10 + 18, 6
    cost = sum(cp.norm(place - corner) for corner in corners)
    return cp.Problem(cp.Minimize(cost)), unit * (squares / 2 + 2 * 3**0.5 * area) ** 0.5, {}


def calibration(unit):
    """A cubic fitted to readings at 300 to 400 kelvin, with Huber's loss."""
    rng = np.random.default_rng(7)
    X, y = np.vander(np.linspace(300, 400, 25), 4), rng.standard_t(2, 25)
    basis = np.linalg.qr(X)[0]
    fit = optimize.minimize(lambda w: 2 * special.huber(1, basis @ w - y).sum(), [0] * 4, tol=1e-12)
    cost = cp.sum(cp.huber(X @ cp.Variable(4) - unit * y, unit))
    return cp.Problem(cp.Minimize(cost)), fit.fun * unit**2, {}


def repair(unit):
    """The nearest Hermitian semidefinite matrix drops the negative eigenvalues."""
    noisy = np.random.default_rng(8).normal(size=(4, 4, 2)) @ [1, 1j] * unit
    noisy, X = noisy + noisy.conj().T, cp.Variable((4, 4), hermitian=True)
    best = np.linalg.norm(np.minimum(np.linalg.eigvalsh(noisy), 0))
    return cp.Problem(cp.Minimize(cp.norm(X - noisy, "fro")), [X >> 0]), best, {}


def trips(unit):
    """The table of trips nearest a flat one, with given totals, is their product."""
    origins, ends = np.random.default_rng(9).dirichlet([1] * 4, 2)
    table, flat = cp.Variable((4, 4)), np.full((4, 4), unit / 16)
    best = special.kl_div(unit * np.outer(origins, ends), flat).sum()
    rules = [cp.sum(table, axis=1) == unit * origins, cp.sum(table, axis=0) == unit * ends]
    return cp.Problem(cp.Minimize(cp.sum(cp.kl_div(table, flat))), rules), best, {}


def search(unit):
    """Koopman's search: the effort in each area cuts the chance of a miss exponentially."""
    chances, rates = np.array([0.5, 0.3, 0.15, 0.05]), np.array([1, 2, 0.5, 4]) / unit
    effort, total = cp.Variable(4, nonneg=True), 70 * unit
    log_price = (np.sum(np.log(chances * rates) / rates) - total) / np.sum(1 / rates)
    miss = chances @ cp.exp(-cp.multiply(rates, effort))
    best = np.exp(log_price) * np.sum(1 / rates)
    return cp.Problem(cp.Minimize(miss), [cp.sum(effort) <= total]), best, {}


DEVELOPED = [blending, transport, lasso, logistic, entropy, water_filling, covariance, max_cut]
DEVELOPED += [tank, portfolio, control, plants]
HELD_OUT = [inventory, depot, calibration, repair, trips, search]
