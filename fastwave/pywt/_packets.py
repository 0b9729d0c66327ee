"""Wavelet packets: PyWavelets' trees, whose nodes split and merge by our transforms."""

import functools
import itertools
import operator
from typing import Any, ClassVar

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import band_names, listed, read_axes, read_data, read_steps
from fastwave.pywt._one_axis import dwt, idwt
from fastwave.pywt._several_axes import dwtn, idwtn
from fastwave.wavelets.discrete.arguments import read_mode, read_wavelet
from fastwave.wavelets.discrete.buffers import fresh, working
from fastwave.wavelets.discrete.separable import split_axes
from fastwave.wavelets.discrete.trees import Trees, suits_trees

#: Down to this level one signal's nodes split sooner one by one than a level at a time.
_FEW_LEVELS = 3


class _Fast:
    """What the three kinds of node share. It comes before PyWavelets' class among their bases."""

    #: The children's names in the order of the bands, where they are not the bands' own.
    _NAMES: ClassVar[str] = ""
    #: Whether a level of odd length loses the sample that it gains.
    _TRIMS: ClassVar[bool] = True

    def _parts(self: Any) -> Any:
        return self._NAMES or band_names(self.ndim_transform)

    def _adopt(self: Any, part: str, band: np.ndarray) -> Any:
        return self._create_subnode(part, band)

    def _can_grow(self: Any, level: Any) -> bool:
        """Whether this is a bare tree with data, which can be split down to `level`."""
        bare = not (self.data is None or self.has_any_subnode)
        return bare and isinstance(level, (int, np.integer)) and 0 < int(level) <= self.maxlevel

    def _grow(self: Any, data: Any, level: int) -> list:
        """Make the nodes down to `level`, with one transform for each level. Give the last ones."""
        nodes, stack = [self], working(data)[None]
        axes = tuple([axis + 1 for axis in read_axes(listed(self.axes), stack.ndim - 1)])
        steps = read_steps(self.wavelet, self.mode, axes, stack.ndim)
        for _ in range(level):
            # A tree is a cycle, which is freed late, so a new one gets untouched memory.
            bands = split_axes(stack, steps, fresh)
            stack = bands.reshape(len(bands) * len(nodes), *bands.shape[2:])
            places = itertools.product(self._parts(), nodes)
            nodes = [node._adopt(part, stack[i]) for i, (part, node) in enumerate(places)]
        return nodes

    def _decompose(self: Any) -> Any:
        if self.data is None:
            return super()._decompose()  # type: ignore[misc]
        named = dwtn(self.data, self.wavelet, self.mode, self.axes)
        for part, band in zip(self._parts(), named.values(), strict=True):
            self._adopt(part, band)
        return tuple(map(self._get_node, self.PARTS))

    def _merge(self: Any, bands: list[Any]) -> np.ndarray:
        named = dict(zip(band_names(len(self.axes)), bands, strict=True))
        return idwtn(named, self.wavelet, self.mode, self.axes)

    def _reconstruct(self: Any, update: bool) -> np.ndarray:
        children = map(self._get_node, self._parts())
        bands = [child if child is None else child.reconstruct() for child in children]
        if all(band is None for band in bands):
            raise InputError(
                f"Tree is missing data: all subnodes of {self.path!r} are None. Give one some data."
            )
        signal, shape = self._merge(bands), self._data_shape
        if self._TRIMS and shape is not None and shape != signal.shape:
            signal = signal[tuple(map(slice, shape))]
        if update:
            self.data = signal
        return signal


class Node(_Fast, pywt.Node):
    _NAMES = "ad"
    _trees: Trees

    @functools.cached_property
    def data(self) -> Any:
        """Only the inner nodes of a large batch come here. Others have their data already."""
        return self._trees.inner[self.path]

    @property
    def has_any_subnode(self) -> bool:
        return self.a is not None or self.d is not None

    def _adopt(self, part: str, band: np.ndarray) -> "Node":
        """What PyWavelets' constructor sets. Its dozen calls take longer than a short transform."""
        node = object.__new__(Node)
        node.parent, node.wavelet, node.mode, node.axes = self, self.wavelet, self.mode, self.axes
        node.level, node._maxlevel, node.path = self.level + 1, self._maxlevel, self.path + part
        node.data, node._data_shape, node.a, node.d = band, band.shape, None, None
        setattr(self, part, node)
        return node

    def _decompose(self) -> Any:
        if self.data is None:
            return super()._decompose()
        low, high = dwt(self.data, self.wavelet, self.mode, self.axes)
        return self._adopt("a", low), self._adopt("d", high)

    def _merge(self, bands: list[Any]) -> np.ndarray:
        return idwt(bands[0], bands[1], self.wavelet, self.mode, self.axes)

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        return self._create_subnode_base(Node, part, data, overwrite)


class Node2D(_Fast, pywt.Node2D):
    _NAMES = "avhd"

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        return self._create_subnode_base(Node2D, part, data, overwrite)


class NodeND(_Fast, pywt.NodeND):
    # PyWavelets trims these from version 1.10 on, whose `__version__` does not tell it from 1.8.
    _TRIMS = "_data_shape" in pywt.NodeND._reconstruct.__code__.co_names

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        sizes = {"ndim": self.ndim, "ndim_transform": self.ndim_transform}
        return self._create_subnode_base(NodeND, part, data, overwrite, **sizes)


class WaveletPacket(Node, pywt.WaveletPacket):
    """The packet tree along one axis, as ``pywt.WaveletPacket``."""

    def _grow_leaves(self, x: np.ndarray, level: int) -> list:
        """As `_grow`, in natural order. The inner nodes get their data when it is read."""
        trees = Trees(x, read_wavelet(self.wavelet), read_mode(self.mode), level)
        nodes: list[Node] = [self]
        for shape in trees.shapes[1:-1]:
            nodes = [node._adopt(part, x) for node in nodes for part in "ad"]
            for node in nodes:
                del node.data
                node._data_shape, node._trees = shape, trees
        places = zip(itertools.product(nodes, "ad"), trees.leaves, strict=True)
        return [node._adopt(part, band) for (node, part), band in places]

    def get_level(self, level: int, order: str = "natural", decompose: bool = True) -> list:
        if decompose and self._can_grow(level):
            data, nodes = read_data(self.data), [self]
            if data.ndim == 1 and level <= _FEW_LEVELS:
                for _ in range(level):
                    nodes = [child for node in nodes for child in node._decompose()]
            elif suits_trees(data := working(data), self.axes, level):
                nodes = self._grow_leaves(data, int(level))
            else:
                nodes = sorted(self._grow(data, level), key=operator.attrgetter("path"))
            if order == "natural":
                return nodes
        return super().get_level(level, order, decompose)

    def __reduce__(self) -> tuple:
        return WaveletPacket, (self.data, self.wavelet, self.mode, self.maxlevel, self.axes)


class WaveletPacket2D(Node2D, pywt.WaveletPacket2D):
    """The packet tree along two axes, as ``pywt.WaveletPacket2D``."""

    def get_level(self, level: int, order: str = "natural", decompose: bool = True) -> list:
        if decompose and self._can_grow(level):
            self._grow(self.data, level)
        return super().get_level(level, order, decompose)

    def __reduce__(self) -> tuple:
        return WaveletPacket2D, (self.data, self.wavelet, self.mode, self.maxlevel, self.axes)


class WaveletPacketND(NodeND, pywt.WaveletPacketND):
    """The packet tree along any axes, as ``pywt.WaveletPacketND``."""

    def get_level(self, level: int, decompose: bool = True) -> list:
        if decompose and self._can_grow(level):
            self._grow(self.data, level)
        return super().get_level(level, decompose)
