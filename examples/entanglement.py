"""The Tsallis relative entropy of entanglement of two qubits, over the PPT states.

The state is a noisy Bell state with a complex phase. By symmetry its nearest PPT state is the
isotropic one of fidelity ½, which commutes with it and so gives a closed form.
"""

import cvxpy as cp
import numpy as np

from mincone import matrix

t, fidelity = 0.25, 0.9
bell = np.array([1, 0, 0, 1j]) / np.sqrt(2)
pure = np.outer(bell, bell.conj())
state = fidelity * pure + (1 - fidelity) * (np.eye(4) - pure) / 3

nearest = cp.Variable((4, 4), hermitian=True)
rules = [cp.real(cp.trace(nearest)) == 1, cp.partial_transpose(nearest, (2, 2), 1) >> 0]
problem = cp.Problem(cp.Minimize(matrix.tsallis_relative_entropy(state, nearest, t)), rules)
problem.solve(solver="SCS", eps=1e-9)

expected = (1 - (fidelity ** (1 - t) + (1 - fidelity) ** (1 - t)) / 2**t) / t
print(f"entanglement {problem.value:.6f}, closed form {expected:.6f}")
np.testing.assert_allclose(problem.value, expected, rtol=1e-6)
