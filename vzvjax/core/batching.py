"""Running one function over a batch: `vmap` on a GPU, a loop on every core of a CPU."""

import os
from collections.abc import Callable, Hashable, Iterable
from contextlib import AbstractContextManager
from functools import cache, partial
from operator import itemgetter
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Int, PyTree
from numpy.typing import ArrayLike

from vzvjax.core.errors import InputError
from vzvjax.core.execution import Device, core_count, thread_pool
from vzvjax.core.traces import stored_jit

Item = TypeVar("Item")
Value = TypeVar("Value")


def find_device(device: Device) -> jax.Device:
    try:
        return jax.devices(None if device == "auto" else device)[0]
    except RuntimeError as error:
        raise InputError(
            'JAX finds no GPU. Use the device "cpu", or in the vzvjax checkout run: pip install ".[cuda]"'
        ) from error


def on_device(device: Device) -> AbstractContextManager[None]:
    """Run this thread's JAX calls on `device`."""
    return jax.default_device(find_device(device))


def vectorises(device: Device) -> bool:
    """Whether batches take the GPU's path. `VZVJAX_VECTORISE=1` takes it on a CPU, to test it."""
    return find_device(device).platform != "cpu" or os.environ.get("VZVJAX_VECTORISE") == "1"


def stack(trees: Iterable[PyTree], size: int = 0) -> PyTree:
    """Pytrees of one shape as a batch. Copies of the first pad it to `size`, to share compiled code."""
    trees = list(trees)

    def padded(*leaves: ArrayLike) -> np.ndarray:
        batch = np.array(leaves)
        return np.concatenate([batch, np.repeat(batch[:1], max(size - len(batch), 0), axis=0)])

    return jax.tree.map(padded, *trees)


def map_batch(function: Callable[[PyTree], PyTree], batch: PyTree, *, vectorise: bool) -> PyTree:
    """Inside `jit`, apply `function` along the first axis of every leaf of `batch`."""
    return jax.vmap(function)(batch) if vectorise else jax.lax.map(function, batch)


def run_batch(
    function: Callable[..., PyTree],
    items: Iterable[PyTree],
    shared: PyTree,
    *,
    size: int,
    device: Device,
    **static: Hashable,
) -> PyTree:
    """`function(item, shared, **static)` of up to `size` items, in one compiled call, as NumPy arrays."""
    items = list(items)
    compiled = batched(function, vectorises(device), **static)
    results = jax.device_get(compiled(stack(items, size), shared, len(items)))
    return jax.tree.map(itemgetter(slice(len(items))), results)


@cache
def batched(function: Callable[..., PyTree], vectorise: bool, **static: Hashable) -> Callable[..., PyTree]:
    """`function` compiled for (batch, shared, count). A CPU stops at `count`, so padding costs it nothing."""
    one = partial(function, **static)
    if vectorise:
        return stored_jit(partial(_together, one))
    return stored_jit(partial(_in_turn, one), compiler_options=_wide_vectors())


def _together(one: Callable[..., PyTree], batch: PyTree, shared: PyTree, _count: int) -> PyTree:
    return jax.vmap(one, (0, None))(batch, shared)


def _in_turn(one: Callable[..., PyTree], batch: PyTree, shared: PyTree, count: int) -> PyTree:
    one = jax.jit(one, inline=True)  # so that it is traced once, for both its shapes and the loop

    def fill(index: Int[Array, ""], results: PyTree) -> PyTree:
        result = one(jax.tree.map(itemgetter(index), batch), shared)
        return jax.tree.map(lambda whole, part: whole.at[index].set(part), results, result)

    size = len(jax.tree.leaves(batch)[0])
    shapes = jax.eval_shape(one, jax.tree.map(itemgetter(0), batch), shared)
    empty = jax.tree.map(lambda each: jnp.zeros((size, *each.shape), each.dtype), shapes)
    return jax.lax.fori_loop(0, count, fill, empty)


@cache
def _wide_vectors() -> dict[str, int]:
    """The option that uses AVX-512 where there is one, or none if this XLA does not know it."""
    options = {"xla_cpu_prefer_vector_width": 512}
    try:
        jax.jit(jnp.negative, compiler_options=options).lower(0.0).compile()
    except (ValueError, RuntimeError):
        return {}
    return options


def map_threads(function: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`function` of each item, on every core: compiled calls release the interpreter's lock."""
    with thread_pool(core_count()) as pool:
        return list(pool.map(lambda item: jax.block_until_ready(function(item)), items))
