"""From floating-point circuits to a rational certificate."""
