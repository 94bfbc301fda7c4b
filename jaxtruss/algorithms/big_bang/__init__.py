"""Big Bang-Big Crunch and its hybrids."""
