"""Small models that are hard on a check, each with an optimum found without a cone solver.

`model(seed)`, for a seed from 0 to 9, returns a problem and its status or its optimal value.
"""

import cvxpy as cp
import numpy as np
from scipy import linalg, optimize, stats

KINDS = {}


def of_kind(kind):
    def register(model):
        KINDS.setdefault(kind, []).append(model)
        return model

    return register


round_off, offset = of_kind("Round-off in the data"), of_kind("Large offsets")
dependence, boundary = of_kind("Tails and near dependence"), of_kind("Zero optimum, or no interior")
weight = of_kind("A weight swept")


def least(cost, *rules):
    return cp.Problem(cp.Minimize(cost), list(rules))


def most(gain, *rules):
    return cp.Problem(cp.Maximize(gain), list(rules))


def fit(A, y, basis, is_squared):
    """A regression on A, whose columns span those of a well-conditioned `basis`."""
    errors = A @ cp.Variable(A.shape[1]) - y
    best = np.linalg.norm(basis @ np.linalg.lstsq(basis, y)[0] - y)
    return (
        (least(cp.sum_squares(errors)), best**2) if is_squared else (least(cp.norm(errors)), best)
    )


def rotation(quarters):
    cos, sin = np.cos(np.pi / 2 * quarters), np.sin(np.pi / 2 * quarters)
    return np.array([[cos, -sin], [sin, cos]])


@round_off
def affine_subspace(seed):
    """Two rows of the projector, and their constants, are pure round-off."""
    random = np.random.default_rng(seed)
    span = linalg.block_diag(random.normal(size=(4, 2)), random.normal(size=(2, 2)))
    span = span @ linalg.qr(random.normal(size=(4, 4)))[0]
    across, (target, anchor) = np.eye(6) - span @ np.linalg.pinv(span), random.normal(size=(2, 6))
    x = cp.Variable(6)
    best = np.linalg.norm(across @ (target - anchor))
    return least(cp.norm(x - target), across @ x == across @ anchor), best


@round_off
def tapered_caps(seed):
    """The window's ends are -1e-17."""
    caps = np.blackman(9 + seed)
    x = cp.Variable(len(caps))
    return most(cp.sum(cp.sqrt(x + 1)), x >= 0, x <= caps), np.sqrt(caps + 1).sum()


@round_off
def daylight(seed):
    sun = np.maximum(np.sin(np.linspace(0, 2 * np.pi, 13 + 12 * seed)), 0)
    x = cp.Variable(len(sun))
    return most(cp.sum(cp.sqrt(x)), x <= sun), np.sqrt(sun).sum()


@round_off
def balanced_flows(seed):
    demand = np.random.default_rng(seed).random(6)
    demand, flow = (demand - demand.mean()) * 10.0 ** (seed - 2), cp.Variable(5)
    rule = (np.eye(6, 5) - np.eye(6, 5, -1)) @ flow == demand
    return least(cp.norm1(flow), rule), np.abs(np.cumsum(demand)).sum()


@round_off
def constant_feature(seed):
    """Centring leaves round-off of a column that was constant."""
    random = np.random.default_rng(seed)
    X = np.column_stack([random.normal(size=(30, 3)), np.full(30, 0.1 * (seed + 1))])
    X -= X.mean(axis=0)
    return fit(X, random.normal(size=30) + 1, X[:, :3], seed % 2)


@round_off
def seasons_by_gram_matrix(seed):
    turns, y = np.pi * np.arange(16), np.random.default_rng(seed).normal(size=16)
    waves = [wave(turns / period) for period in (2, 1) for wave in (np.cos, np.sin)]
    X, w = np.column_stack([np.ones(16), *waves]), cp.Variable(5)
    cost = cp.quad_form(w, cp.psd_wrap(X.T @ X)) - 2 * (y @ X) @ w
    return least(cost), -y @ X[:, :4] @ np.linalg.lstsq(X[:, :4], y)[0]


@round_off
def turned_half_plane(seed):
    normal, x = rotation(seed)[0], cp.Variable(2)
    return most(np.round(normal) @ x, normal @ x <= 3), 3.0


@round_off
def turned_strip(seed):
    (across, along), x = rotation(seed + 1), cp.Variable(2)
    return most(np.round(along) @ x, cp.abs(across @ x) <= 3), "unbounded"


@round_off
def cancelled_row(seed):
    random, x = np.random.default_rng(seed), cp.Variable(5)
    A, b = random.normal(size=(4, 5)), random.normal(size=4)
    A[3], b[3] = 0.1 * A[0] + 0.2 * A[0] - 0.3 * A[0], np.sin(np.pi * (seed + 1))
    return least(cp.norm(x), A @ x == b), np.linalg.norm(np.linalg.pinv(A[:3]) @ b[:3])


@offset
def missed_deadline(seed):
    start, t = 1.7 * 10.0 ** (6 + seed % 7), cp.Variable(3, nonneg=True)
    rules = t[0] >= start, cp.diff(t) >= 600, t[2] <= start + 1199 - seed
    return least(t[2] - t[0], *rules), "infeasible"


@offset
def makespan(seed):
    start, t = 1.7 * 10.0 ** (6 + seed % 7), cp.Variable(5)
    lengths = np.random.default_rng(seed).integers(5, 50, 4)
    return least(t[4] - start, t[0] >= start, cp.diff(t) >= lengths), float(lengths.sum())


@offset
def circles_on_a_map(seed):
    centre, x = np.array([5e5, 5.4e6]) * 10.0 ** (seed % 3), cp.Variable(2)
    other = centre + np.array([2.1 + seed / 10, 0])
    return least(x[0] - centre[0], cp.norm(x - centre) <= 1, cp.norm(x - other) <= 1), "infeasible"


@offset
def midrange(seed):
    errors = np.random.default_rng(seed).normal(size=8)
    readings = errors + 10.0 ** (4 + seed % 6)
    return least(cp.max(cp.abs(cp.Variable() - readings))), np.ptp(errors) / 2


@offset
def ledgers(seed):
    total, x = 10.0 ** (5 + seed % 6), cp.Variable(2)
    rules = cp.sum(x) == total, 2 * cp.sum(x) == 2 * total + 1 + seed
    return least(cp.norm1(x), *rules), "infeasible"


@offset
def robust_trend(seed):
    """The least absolute errors of a line through timestamps."""
    count, w = np.arange(20), cp.Variable(2)
    y = (count + np.random.default_rng(seed).normal(size=20)) / 10
    A, eye = np.column_stack([count, np.ones(20)]), np.eye(20)
    rows = np.block([[A, -eye], [-A, -eye]])
    best = optimize.linprog([0, 0, *[1] * 20], rows, np.r_[y, -y], bounds=(None, None)).fun
    times = 1.7e9 + count * [0.01, 0.1, 1, 60, 3600][seed % 5]
    return least(cp.norm1(w[0] * times + w[1] - y)), best


@offset
def slow_arbitrage(seed):
    x, y = cp.Variable(), cp.Variable()
    return least(x - (1 + 10.0 ** -(4 + seed % 6)) * y, x >= y + 1, y >= 0), "unbounded"


@offset
def spread_far_away(seed):
    x = cp.Variable(2)
    return least(cp.sum(cp.abs(x - 10.0 ** (3 + seed % 7)) ** 1.5), x[1] - x[0] >= 2), 2.0


@dependence
def hilbert(seed):
    A = linalg.hilbert(30)[:, : 4 + seed]
    y = np.random.default_rng(seed).normal(size=30)
    return fit(A, y, linalg.qr(A, mode="economic")[0], seed % 2 == 0)


@dependence
def twin_features(seed):
    a, b, noise = np.random.default_rng(seed).normal(size=(3, 30))
    A = np.column_stack([a, a + b / 10.0 ** (3 + seed % 8)])
    return fit(A, b + noise, np.column_stack([a, b]), seed % 2 == 0)


@dependence
def discounted_roots(seed):
    weights = 0.8 ** np.arange(50 * (seed + 1))
    x = cp.Variable(len(weights))
    return most(weights @ cp.sqrt(x), cp.sum(x) <= 10), np.sqrt(10 * weights @ weights)


@dependence
def discounted_logarithms(seed):
    weights = 0.9 ** np.arange(30 * (seed + 1))
    x = cp.Variable(len(weights))
    return most(weights @ cp.log(x), cp.sum(x) <= 1), weights @ np.log(weights / weights.sum())


@dependence
def tilted_bell(seed):
    t, p = np.linspace(-4 - seed, 4 + seed, 30), cp.Variable(30)
    prior = stats.norm.pdf(t) / stats.norm.pdf(t).sum()
    tilt = optimize.brentq(lambda tilt: prior * np.exp(tilt * t) @ (t - 1), 0, 5)
    problem = least(cp.sum(cp.rel_entr(p, prior)), cp.sum(p) == 1, t @ p == 1)
    return problem, tilt - np.log(prior @ np.exp(tilt * t))


@dependence
def newsvendor(seed):
    demand, stock = np.arange(40 + 20 * seed), cp.Variable()
    chances = stats.poisson.pmf(demand, 5)
    best = min(chances @ np.maximum(3 * (demand - k), k - demand) for k in demand)
    return least(chances @ cp.maximum(3 * (demand - stock), stock - demand)), best


@boundary
def near_miss(seed):
    apart, x = 10.0 ** -(2 + seed % 6), cp.Variable(2)
    cost, power = (cp.sum_squares(x - 1), 2) if seed < 6 else (cp.norm(x - 1), 1)
    return least(cost, cp.sum(x) >= 2 + apart), (apart / 2**0.5) ** power


@boundary
def separable_hinge(seed):
    X = np.random.default_rng(seed).normal(size=(30, 3))
    return least(cp.sum(cp.pos(1 - cp.multiply(np.sign(X @ [1, 2, 3]), X @ cp.Variable(3))))), 0.0


@boundary
def separable_logit(seed):
    """No point attains the infimum."""
    X = np.random.default_rng(seed).normal(size=(20, 2))
    return least(cp.sum(cp.logistic(-cp.multiply(np.sign(X @ [1, 2]), X @ cp.Variable(2))))), 0.0


@boundary
def tangent_disc(seed):
    costs, x = np.random.default_rng(seed).normal(size=2), cp.Variable(2)
    return least(costs @ x, cp.norm(x) <= 1, x[0] >= 1), costs[0]


@boundary
def perfect_correlation(seed):
    X, other = cp.Variable((3, 3), PSD=True), np.random.default_rng(seed).uniform(-0.9, 0.9)
    return most(X[1, 2], cp.diag(X) == 1, X[0, 1] == 1, X[0, 2] == other), other


@boundary
def entropy_on_a_face(seed):
    p = cp.Variable(4)
    rules = cp.sum(p) == 1, np.array([1, 1, 2, 3 + seed]) @ p == 1
    return most(cp.sum(cp.entr(p)), *rules), np.log(2)


@boundary
def unstable_steps(seed):
    """The certificate of infeasibility is a singular matrix."""
    A = np.random.default_rng(seed).normal(size=(3 + seed % 4,) * 2)
    A, X = 1.1 * A / np.abs(np.linalg.eigvals(A)).max(), cp.Variable(A.shape, symmetric=True)
    return least(cp.trace(X), X - A.T @ X @ A >> np.eye(len(A)), X >> 0), "infeasible"


@weight
def ridge(seed):
    random, size, x = np.random.default_rng(seed), 10.0 ** (3 * seed - 14), cp.Variable(5)
    A, y = random.normal(size=(20, 5)), random.normal(size=20)
    w = np.linalg.solve(A.T @ A + size * np.eye(5), A.T @ y)
    best = np.sum((A @ w - y) ** 2) + size * w @ w
    return least(cp.sum_squares(A @ x - y) + size * cp.sum_squares(x)), best


@weight
def penalty(seed):
    costs, x = np.random.default_rng(seed).uniform(0.1, 1, 4), cp.Variable(4, nonneg=True)
    return least(costs @ x + 100.0**seed * cp.pos(1 - cp.sum(x))), costs.min()


@weight
def risk_aversion(seed):
    gains, aversion, x = np.random.default_rng(seed).random(3), 100.0 ** (seed - 5), cp.Variable(3)
    w = (gains - gains.mean()) / aversion / 2 + 1 / 3
    problem = most(gains @ x - aversion * cp.sum_squares(x), cp.sum(x) == 1)
    return problem, gains @ w - aversion * w @ w
