"""`jaxtruss convert` and `jaxtruss schema`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from jaxtruss.cli.terminal import ProblemArgument, say

OutArgument = Annotated[
    Path,
    typer.Argument(
        metavar="OUT", help="A .json, .toml, .yaml or .xlsx file; with no suffix, a folder of CSV."
    ),
]


def convert(source: ProblemArgument, out: OutArgument) -> None:
    """Write a problem in another form, with nothing lost. Any bundled problem is a template."""
    from jaxtruss.io.problems.truss_file import save_truss

    say(f"Wrote {save_truss(source, out)}", aside=True)


def schema() -> None:
    """Print the JSON Schema of a problem file, for editors."""
    from jaxtruss.model.json_schema import problem_schema

    print(json.dumps(problem_schema(), indent=2))
