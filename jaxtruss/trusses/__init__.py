"""A truss as a `Problem`: its sizes, its limits and the design codes."""
