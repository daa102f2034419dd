"""``castlife fit``: each module of this package is one of its commands."""

import pkgutil
from importlib import import_module

import click

from castlife.console import INPUT_FILE, OUTPUT_FILE

data_argument = click.argument("data", type=INPUT_FILE)
card_option = click.option(
    "--out",
    type=OUTPUT_FILE,
    metavar="CARD.toml",
    help="Write the result into this card, which may exist already.",
)
plot_option = click.option("--plot", type=OUTPUT_FILE, metavar="FILE.png", help="Plot the data and the fit.")
confidence_option = click.option(
    "--confidence", type=float, default=0.9, help="Confidence of the intervals and lower limits."
)
survival_option = click.option(
    "--survival", type=float, default=0.9, help="Survival probability of the lower limit."
)
ratio_option = click.option(
    "--ratio",
    type=float,
    metavar="R",
    help="The load ratio of the tests; with a ratio column, the one to use.",
)
loading_option = click.option(
    "--loading",
    type=click.Choice(["tension", "torsion"], case_sensitive=False),
    help="The kind of load.  [default: as the table says, or tension]",
)
column_option = click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="ROLE=HEADER",
    help="Name a column that is not recognised, such as cycles=Durée.",
)


class _Fits(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(__path__))

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        return import_module(f"{__name__}.{cmd_name}").command


@click.group(cls=_Fits)
def command() -> None:
    """Fit a material's parameters to test data, and write them into its card."""
