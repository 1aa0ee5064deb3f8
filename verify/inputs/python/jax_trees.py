"""Checking and flattening the pytrees that a user hands to `from_jax`. Call `require_jax` before the rest."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from theory.errors import InputError
from theory.terms import Array
from verify.inputs.python.data import by_column, check_rows, frozen
from verify.runtime.extras import install_advice


def require_jax() -> None:
    """Load JAX in float64, or say how to install it."""
    try:
        import theory.terms.jax_kernels  # noqa: F401
    except ModuleNotFoundError as error:
        raise InputError(
            f"JAX models, the built-in network among them, need JAX. {install_advice('jax')}"
        ) from error


def flatten(tree: Any, label: str) -> tuple[Array, Callable[[Any], Any]]:
    """The leaves joined into one float64 vector, and the function that undoes this."""
    import jax
    from jax.flatten_util import ravel_pytree

    flat, unflatten = ravel_pytree(jax.tree.map(lambda leaf: leaf.astype(float), _numeric(tree, label)))
    return np.array(flat), unflatten


def spread(bound: Any, parameters: Any, label: str) -> Array:
    """A flat vector from a pytree like `parameters`, in which one number may stand for a leaf or a branch."""
    import jax

    def fill(value: Any, branch: Any) -> Any:
        return jax.tree.map(lambda leaf: np.broadcast_to(value, np.shape(leaf)), branch)

    try:
        filled = jax.tree.map(fill, bound, parameters)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{label}: each end must be a number, or a pytree shaped like the parameters"
        ) from error
    return flatten(filled, label)[0]


def coordinate_names(parameters: Any) -> tuple[str, ...]:
    """A name for each entry of the flat vector, such as `hidden.weights[3,0]`."""
    import jax

    return tuple(
        (_name(path) or "x") + (f"[{','.join(map(str, index))}]" if index else "")
        for path, leaf in jax.tree.leaves_with_path(parameters)
        for index in np.ndindex(np.shape(leaf))
    )


class JaxData(NamedTuple):
    """`arrays` is a pytree of finite arrays of one length. `left_out` are the columns that are no numbers."""

    arrays: Any
    left_out: Sequence[str] = ()


def checked_data(label: str, data: Any) -> JaxData:
    """Integers stay integers, to serve as indices."""
    import jax

    if data is None:
        return JaxData(np.zeros(1))
    data, left_out = by_column(data), []
    if type(data) is dict:
        left_out = [name for name, column in data.items() if _is_text(column)]
        if len(left_out) < len(data):
            data = {name: column for name, column in data.items() if name not in left_out}
    columns = _numeric(data, label, is_leaf=_is_list_of_cells)
    check_rows(label, {_place(label, path): leaf for path, leaf in jax.tree.leaves_with_path(columns)})
    return JaxData(columns, left_out)


def _is_text(column: Any) -> bool:
    """Whether this is one column of texts, dates or other objects."""
    is_column = hasattr(column, "dtype") or _is_list_of_cells(column)
    return is_column and np.asarray(column).dtype.kind in "OUSTMm"


def _numeric(tree: Any, label: str, is_leaf: Callable[[Any], bool] | None = None) -> Any:
    """A copy whose leaves are finite NumPy arrays, with floats widened to float64."""
    import jax

    def check(path: tuple, leaf: Any) -> np.ndarray:
        array = frozen(_place(label, path), leaf)
        if array.dtype.kind not in "biuf":
            raise InputError(
                f"{_place(label, path)} must hold real numbers, not values of type {array.dtype}"
            )
        for index in np.argwhere(~np.isfinite(array)):
            where = f" at index {index.tolist()}" if array.ndim else ""
            raise InputError(f"{_place(label, path)} is {array[tuple(index)]}{where}; it must be finite")
        return array.astype(float, copy=False) if array.dtype.kind == "f" else array

    if not jax.tree.leaves(tree):
        raise InputError(f"{label} holds no arrays")
    return jax.tree.map_with_path(check, tree, is_leaf=is_leaf)


def _is_list_of_cells(node: Any) -> bool:
    """JAX reads a list as a branch, but in the data a list of numbers or texts is meant as a column."""
    return isinstance(node, list) and bool(node) and all(np.isscalar(item) for item in node)


def _name(path: tuple) -> str:
    import jax

    return str(jax.tree_util.keystr(path, simple=True, separator="."))


def _place(label: str, path: tuple) -> str:
    return f"{label} ({_name(path)})" if path else label
