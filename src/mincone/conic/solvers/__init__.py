"""One adapter for each solver. No solver's name appears outside this folder."""
