"""Option types and options that several commands share."""

from decimal import Decimal, InvalidOperation
from typing import Any

import click


class WholeNumber(click.ParamType):
    """An integer, which may be written like 1e6."""

    name = "integer"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        try:
            number = Decimal(str(value))
            if number.is_finite() and number.adjusted() < 1000 and number == int(number):
                return int(number)
        except InvalidOperation:
            pass
        self.fail(f"{value!r} is not a whole number such as 1000 or 1e6.", param, ctx)


WHOLE = WholeNumber()

json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."
)
time_limit_option = click.option(
    "--time-limit", type=float, metavar="SECONDS", help="Stop then, with the bounds so far."
)
seed_option = click.option("--seed", type=WHOLE, default=0, help="Seeds the random choices.")
table_option = click.option(
    "-o", "--output", metavar="FILE", help="Save a table of individuals, as .csv or .xlsx."
)
threads_option = click.option("--threads", type=WHOLE, help="Threads to use.  [default: all cores]")
