"""The searches of `auto`, which step on the host."""
