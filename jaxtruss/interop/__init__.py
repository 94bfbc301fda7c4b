"""Other people's optimisers: SciPy, pymoo and evosax."""
