"""The flag --plot."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from presto._runtime.extras import import_extra
from presto._runtime.files import checked_target, replacing

FORMATS = ("png", "svg", "pdf")


def plotter(args: Namespace) -> Callable[..., None]:
    """What saves ``draw(*values)`` if --plot is given. It is checked now, before the long work."""
    if args.plot is None:
        return lambda *_: None
    path = checked_target(args.plot)
    if (kind := path.suffix[1:].lower()) not in FORMATS:
        raise ValueError(
            f"--plot needs a name that ends in .{', .'.join(FORMATS)}, not {args.plot}"
        )
    import_extra("matplotlib", "plot", "--plot").use("agg")  # which needs no screen

    def save(draw: Callable[..., Any], *values: Any) -> None:
        import matplotlib.pyplot as plt

        figure = draw(*values).figure
        try:
            with replacing(path) as temporary:
                figure.savefig(temporary, format=kind, dpi=150)
        finally:
            plt.close(figure)

    return save
