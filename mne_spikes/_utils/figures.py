"""What all the plots share."""

from typing import Any


def pyplot() -> Any:
    """Import pyplot, which is slow, once a figure is wanted."""
    import matplotlib.pyplot

    return matplotlib.pyplot


def make_axes(axes: Any, count: int = 1, **layout: Any) -> list[Any]:
    """Give the user's axes as a list, or make a figure that has this many."""
    if axes is None:
        layout = {"nrows": count} | layout
        return list(
            pyplot().subplots(squeeze=False, layout="constrained", **layout)[1].flat
        )
    axes = list(axes) if hasattr(axes, "__len__") else [axes]
    if len(axes) != count:
        raise ValueError(f"This plot needs {count} axes, got {len(axes)}.")
    return axes


def finish(axes: Any, show: bool) -> Any:
    """Show a figure if asked and able to, and give it."""
    if show and pyplot().get_backend().lower() != "agg":
        pyplot().show()
    return axes.figure


def plain(text: Any) -> str:
    """Keep Matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def clock(seconds: float, decimals: int = 0) -> str:
    """Write a time as hours, minutes and seconds."""
    minutes, rest = divmod(round(seconds, decimals), 60)
    width = 2 + decimals + bool(decimals)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:0{width}.{decimals}f}"
