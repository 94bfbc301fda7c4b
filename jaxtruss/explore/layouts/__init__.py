"""From a design domain to a truss that can be built. Nothing here needs JAX."""
