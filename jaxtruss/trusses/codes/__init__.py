"""Buckling rules, a module each.

`allowable(strut, *arguments)` is the compressive stress that a rule allows, and `arguments` reads
its numbers from a group. Both branches of a `where` are kept finite, so that derivatives are too.
A strut of NumPy arrays is worked out by NumPy alone.
"""

from jaxtruss.trusses.codes import aisc_asd, en1993, euler, gb50017

RULES = {"euler": euler, "aisc-asd": aisc_asd, "gb50017": gb50017, "en1993": en1993}
