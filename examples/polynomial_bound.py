"""A proven lower bound for a sparse polynomial of degree 60, saved and checked again."""

import numpy as np

from mincone import sonc

result = sonc.lower_bound("1 + x^60 + y^60 + z^60 + 3x^20 y^20 z^10 - 4x^11 y^7 z^5 - 2x^3 y^30 z")
print(
    f"{result.bound:.9f} <= minimum <= {result.upper_bound:.9f}, near {np.round(result.point, 4)}"
)

assert result.certificate is not None
saved = result.certificate.to_json()
print(f"the certificate has {len(result.certificate.circuits)} circuits in {len(saved):,} bytes")

# Loading verifies. Here the bound meets a value that the polynomial takes, so it is the minimum.
assert sonc.Certificate.from_json(saved).bound >= result.bound
np.testing.assert_allclose(result.bound, result.upper_bound, atol=1e-6)
