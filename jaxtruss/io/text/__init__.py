"""Text files as plain Python values, however they were saved."""
