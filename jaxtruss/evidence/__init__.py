"""What is said of a design: what governs it, how near an optimum it is, and lower bounds."""
