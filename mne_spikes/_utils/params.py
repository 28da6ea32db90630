"""Settings in scikit-learn's manner, without the second it takes to import it."""

import functools
import inspect
from collections.abc import Callable
from numbers import Real
from typing import Any, Self, TypeVar

import numpy as np

_Result = TypeVar("_Result")


class Parameters:
    """Give a class ``get_params``, ``set_params`` and a repr from its ``__init__``."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Get the settings.

        Parameters
        ----------
        deep : bool
            Whether to add those of nested objects, as ``name__setting``.

        Returns
        -------
        params : dict
            Settings by name.
        """
        params = {name: getattr(self, name) for name in default_settings(type(self))}
        for name, value in list(params.items()):
            if deep and hasattr(value, "get_params") and not isinstance(value, type):
                params |= {f"{name}__{k}": v for k, v in value.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Change settings.

        Parameters
        ----------
        **params
            Settings by name, with ``name__setting`` for nested objects.

        Returns
        -------
        self : object
            The same object.
        """
        # Whole objects first, so that their own settings can follow in one call.
        for key in sorted(params, key=lambda key: "__" in key):
            name, _, nested = key.partition("__")
            if name not in default_settings(type(self)):
                raise ValueError(
                    f"{type(self).__name__} has no setting {name!r}. "
                    f"It has: {', '.join(default_settings(type(self)))}."
                )
            if not nested:
                setattr(self, name, params[key])
            elif hasattr(getattr(self, name), "set_params"):
                getattr(self, name).set_params(**{nested: params[key]})
            else:
                raise ValueError(f"Set {name} to an object before you set {key}.")
        return self

    def _check(self) -> None:
        """Raise an error if a setting is out of range. Called before each run."""

    def _changed_settings(self) -> list[str]:
        settings = (
            (k, getattr(self, k), v) for k, v in default_settings(type(self)).items()
        )
        return [f"{k}={now!r}" for k, now, was in settings if repr(now) != repr(was)]

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(self._changed_settings())})"


_signature: Callable[[Any], inspect.Signature] = functools.cache(inspect.signature)


def default_settings(cls: type) -> dict[str, Any]:
    """Give the defaults of a class's arguments."""
    parameters = _signature(cls).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters}


def check_settings(slot: Any) -> None:
    """Raise an error if a slot is one of ours and has a setting out of range."""
    if isinstance(slot, Parameters):
        slot._check()


def method_or_detector(function: Callable[..., _Result]) -> Callable[..., _Result]:
    """Let an argument named ``method`` be given as ``detector``, or the reverse."""
    parameters = list(inspect.signature(function).parameters)
    own, other = ("method", "detector")[:: 1 if "method" in parameters else -1]

    @functools.wraps(function)
    def call(*args: Any, **options: Any) -> _Result:
        if other in options:
            if own in options or len(args) > parameters.index(own):
                raise TypeError("method and detector mean the same: give only one.")
            options[own] = options.pop(other)
        return function(*args, **options)

    return call


def check_range(
    name: str, value: Any, low: float, high: float = np.inf, unit: str = ""
) -> None:
    """Raise an error that names a setting and its limits, unless it is within them."""
    if not (isinstance(value, Real) and low <= float(value) <= high):
        limits = f"at least {low:g}" if high == np.inf else f"from {low:g} to {high:g}"
        limits = f"{limits} {unit}".strip()
        raise ValueError(f"{name} must be {limits}, got {value!r}.")
