"""Every tolerance on the solving path, with its reason. All are relative.

They lie below the check because the reductions and the formats judge rounding too. What a solver is
asked for stands in its adapter.
"""

# --- Numbers as users write them ---

# A sum this small beside its terms is zero: a few hundred roundings of a float.
ROUNDING = 1e-13
# The same for one step of our own arithmetic, such as a bound that follows from a row.
LAST_DIGITS = 2.0**-50
# Added to a limit that is computed through logarithms, so that it cuts nothing off.
SAFETY = 1e-9
# No number above this is taken for round-off unless the terms that it came from show it.
SUSPECT = 1e-11
# From here on a limit may be a way to write "none", and from here on it is.
HUGE, NO_LIMIT = 1e10, 1e15
# With 1 on the diagonal, a negative curvature this small is round-off. One up to FLAT is accepted,
# as covariances are often saved with few digits, but the check charges for it.
CONVEX, FLAT = 1e-12, 1e-8
# An eigenvalue this small beside the largest is within the error of computing it.
RANK = 1e-14
# Stands for zero under a logarithm or a division.
TINY = 1e-300

# --- A point ---

# What "optimal" promises of the constraints, the duals and the objective, unless the caller says.
ACCURACY = 1e-5
# A solver's residuals are about this part of the check's, which adds them up at their prices.
SOLVERS_SHARE = 1e-2
# A point that has failed the check is still returned, flagged, if it is this near.
WORTH_RETURNING = 1e-3
# Solvers' noise is absolute. These parts of the accuracy are allowed in a row, and in an optimum
# of zero, if their numbers are 1 or more: 1e-7 and 1e-8, as HiGHS and Clarabel allow themselves.
ROW_FLOOR, OBJECTIVE_FLOOR = 1e-2, 1e-3
# Columns of length 1 are nearly dependent if their Gram matrix has so small an eigenvalue.
DEPENDENT = 1e-10
# A difference of large terms has no size below this part of them.
CANCELLATION = 1e-3
# A value below this part of its size may be noise, and says nothing of the rows that hold it.
NOISE = 1e-2
# The range over which a distance from a cone is measured.
LEAST_DISTANCE, MOST_DISTANCE = 1e-12, 1e2
# A limit whose terms are this small beside it is left out of an attempt. The check enforces it.
DISTANT = 1e-8

# --- A ray ---

# A row that misses by more than this holds the solver's noise, which is removed.
RAY_NOISE = 1e-4
# What is left is corrected, and must then hold to this. It proves its claim for data that differ by
# no more, so only a model whose points are over 1/RAY times its constants can be misjudged.
RAY = 1e-12

# --- Integers ---

# The gap at which integer solvers stop by default, and so what "optimal" promises with integers.
GAP = 1e-4
# A point of a linear model that holds to this after rounding has drawn nothing from a tolerance.
EXACT_POINT = 1e-10
# A mean above this part of its unit, although its gate is closed, came through a tolerance.
TRICKLE = 1e-7
# A row of integers alone takes its unit from its least coefficient, but no less than this part of
# its largest, which is where solvers stop telling a number from a whole one.
INTEGRALITY = 1e-6
# An integer with this many times the size of its row switches the row. From the next ratio on, a
# solver's tolerance of 1e-5 lets a tenth through, so it is told to be strict. From the third, M is
# cut if it can be. From the last, no solver's bound is taken: 1e-9 lets a tenth through.
SWITCH, BIG_M, DOUBTFUL_M, HOPELESS_M = 1e3, 1e4, 1e5, 1e7
# An objective below this part of its unit is within reach of the solver's absolute gap.
SMALL_OBJECTIVE = 1e-1

# --- Exponential cones as second-order cones ---

# A row below this part of its unit says nothing of the ratio at which to centre its cone.
NEGLIGIBLE = 1e-6
# Tangents whose logarithms are this near differ by its square, which no solver can tell.
SAME_TANGENT = 1e-4

# --- Bisection ---

# The width at which the search stops.
WIDTH = 1e-7
# Levels this near zero are not told from it.
ZERO_LEVEL = 1e-15
# A level very near the optimum can be neither confirmed nor refuted, so one this near is enough.
PROVEN_LEVEL = 1e-4
