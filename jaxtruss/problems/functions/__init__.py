"""Test functions, small engineering problems, and a user's own function."""
