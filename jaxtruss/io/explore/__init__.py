"""The files of layouts and fronts."""
