"""Work made of many optimisations: layouts and trade-off fronts."""
