"""Problem and design files, and the bundled benchmarks."""
