"""Wavelet packets: PyWavelets' trees, whose nodes split and merge by our transforms."""

from typing import Any, ClassVar

import numpy as np
import pywt

from fastwave._core.errors import InputError
from fastwave.pywt._arguments import band_names, listed, read_axes, read_steps
from fastwave.pywt._one_axis import dwt, idwt
from fastwave.pywt._several_axes import dwtn, idwtn
from fastwave.wavelets.discrete.buffers import working
from fastwave.wavelets.discrete.separable import split_axes


class _Fast:
    """What the three kinds of node share. It comes before PyWavelets' class among their bases."""

    #: The children's names in the order of the bands, where they are not the bands' own.
    _NAMES: ClassVar[str] = ""
    #: Whether a level of odd length loses the sample that it gains, which is as in PyWavelets.
    _TRIMS: ClassVar[bool] = True

    def _parts(self: Any) -> Any:
        return self._NAMES or band_names(self.ndim_transform)

    def _grow(self: Any, depth: int) -> None:
        """Make the nodes down to `depth` below this one, with one transform for each level."""
        nodes, stack = [self], working(self.data)[None]
        axes = tuple([axis + 1 for axis in read_axes(listed(self.axes), stack.ndim - 1)])
        steps = read_steps(self.wavelet, self.mode, axes, stack.ndim)
        for _ in range(depth):
            bands = split_axes(stack, steps)
            stack = bands.reshape(len(bands) * len(nodes), *bands.shape[2:])
            places = [(node, part) for part in self._parts() for node in nodes]
            nodes = [node._create_subnode(part, stack[i]) for i, (node, part) in enumerate(places)]

    def _decompose(self: Any) -> Any:
        if self.is_empty:
            return super()._decompose()  # type: ignore[misc]
        for part, band in zip(self._parts(), self._split(), strict=True):
            self._create_subnode(part, band)
        return tuple(map(self._get_node, self.PARTS))

    def _split(self: Any) -> Any:
        return dwtn(self.data, self.wavelet, self.mode, self.axes).values()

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

    def _prepare(self: Any, level: int, decompose: bool) -> None:
        """Grow a bare tree to `level` at once, rather than node by node."""
        bare = not (self.is_empty or self.has_any_subnode)
        if (
            decompose
            and bare
            and isinstance(level, int | np.integer)
            and 0 < level <= self.maxlevel
        ):
            self._grow(level)


class Node(_Fast, pywt.Node):
    _NAMES = "ad"

    def _split(self) -> Any:
        return dwt(self.data, self.wavelet, self.mode, self.axes)

    def _merge(self, bands: list[Any]) -> np.ndarray:
        return idwt(bands[0], bands[1], self.wavelet, self.mode, self.axes)

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        return self._create_subnode_base(Node, part, data, overwrite)


class Node2D(_Fast, pywt.Node2D):
    _NAMES = "avhd"

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        return self._create_subnode_base(Node2D, part, data, overwrite)


class NodeND(_Fast, pywt.NodeND):
    _TRIMS = False

    def _create_subnode(self, part: str, data: Any = None, overwrite: bool = True) -> Any:
        sizes = {"ndim": self.ndim, "ndim_transform": self.ndim_transform}
        return self._create_subnode_base(NodeND, part, data, overwrite, **sizes)


class WaveletPacket(Node, pywt.WaveletPacket):
    """The packet tree along one axis, as ``pywt.WaveletPacket``."""

    def get_level(self, level: int, order: str = "natural", decompose: bool = True) -> list:
        """The nodes of a level, in "natural" or "freq" order."""
        self._prepare(level, decompose)
        return super().get_level(level, order, decompose)

    def __reduce__(self) -> tuple:
        return WaveletPacket, (self.data, self.wavelet, self.mode, self.maxlevel, self.axes)


class WaveletPacket2D(Node2D, pywt.WaveletPacket2D):
    """The packet tree along two axes, as ``pywt.WaveletPacket2D``."""

    def get_level(self, level: int, order: str = "natural", decompose: bool = True) -> list:
        """The nodes of a level: a list in "natural" order, or rows in "freq" order."""
        self._prepare(level, decompose)
        return super().get_level(level, order, decompose)

    def __reduce__(self) -> tuple:
        return WaveletPacket2D, (self.data, self.wavelet, self.mode, self.maxlevel, self.axes)


class WaveletPacketND(NodeND, pywt.WaveletPacketND):
    """The packet tree along any axes, as ``pywt.WaveletPacketND``."""

    def get_level(self, level: int, decompose: bool = True) -> list:
        """The nodes of a level."""
        self._prepare(level, decompose)
        return super().get_level(level, decompose)
