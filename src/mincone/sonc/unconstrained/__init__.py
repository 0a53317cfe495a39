"""Finding circuits for a polynomial on all real points, or all positive ones."""
