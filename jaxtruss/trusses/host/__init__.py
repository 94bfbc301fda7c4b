"""A truss analysed and differentiated in NumPy, one design at a time."""
