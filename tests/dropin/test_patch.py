"""The names that are offered, the patch, and other people's code under it."""

import inspect
import pickle
import pydoc
import re
import subprocess
import sys
import types

import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose, assert_array_equal

import fastwave as fw
import fastwave.pywt as ours

FORMS = "dwt idwt wavedec waverec swt iswt mra"
TRANSFORMS = [name + form for name in FORMS.split() for form in ("", "2", "n")]
TRANSFORMS += ["downcoef", "upcoef", "fswavedecn", "fswaverecn", "cwt"]
TRANSFORMS += ["WaveletPacket", "WaveletPacket2D", "WaveletPacketND"]


def parameters(function):
    found = inspect.signature(function).parameters.values()
    return [(p.name, p.kind, p.default) for p in found if p.name != "precision"]  # new in 1.9


def test_every_name_is_offered_with_its_signature():
    assert (ours.__all__, ours.__version__) == (pywt.__all__, pywt.__version__)
    for name in pywt.__all__:
        mine, theirs = getattr(ours, name), getattr(pywt, name)
        if name in TRANSFORMS:
            assert mine.__module__.startswith("fastwave.pywt")
            assert parameters(mine) == parameters(theirs)
        else:
            assert mine is theirs


def test_help_keeps_its_full_text_under_the_patch():
    texts = {name: getattr(pywt, name).__doc__ for name in TRANSFORMS}
    method = pydoc.getdoc(pywt.WaveletPacket.get_level)
    with fw.patch_pywt():
        assert {name: getattr(pywt, name).__doc__ for name in TRANSFORMS} == texts
        assert pydoc.getdoc(pywt.WaveletPacket.get_level) == method
        assert pickle.loads(pickle.dumps(pywt.wavedec)) is ours.wavedec
    assert "fw.wavedec" in fw.wavedec.__doc__


def test_there_is_one_wavedec_and_one_waverec():
    assert ours.wavedec.__code__ is fw.wavedec.__code__
    assert ours.waverec.__code__ is fw.waverec.__code__


def test_the_sample_data_can_be_imported():
    from fastwave.pywt.data import ecg

    assert ecg is pywt.data.ecg


def test_patches_nest_and_restore_after_an_error():
    before = dict(vars(pywt))
    with pytest.raises(ZeroDivisionError), fw.patch_pywt():  # noqa: PT012
        with fw.patch_pywt():
            assert all(getattr(pywt, name) is getattr(ours, name) for name in TRANSFORMS)
        assert pywt.dwt is ours.dwt
        raise ZeroDivisionError
    assert vars(pywt) == before


def test_a_call_lasts_until_it_is_undone():
    theirs = pywt.dwt
    with fw.patch_pywt():
        patch = fw.patch_pywt()
    assert pywt.dwt is ours.dwt
    patch.undo()
    patch.undo()
    assert pywt.dwt is theirs


def test_names_that_are_already_bound_are_reached(monkeypatch):
    library, theirs = types.ModuleType("library"), pywt.dwt
    vars(library).update(dwt=theirs, reference=theirs, idwt=pywt.idwt, swt=len, cwt=ours.cwt)
    monkeypatch.setitem(sys.modules, "library", library)
    monkeypatch.setitem(sys.modules, "absent", None)
    with fw.patch_pywt():
        assert (library.dwt, library.reference, library.swt) == (ours.dwt, theirs, len)
        library.idwt = print
    assert (library.dwt, library.idwt, library.cwt) == (theirs, print, ours.cwt)


def test_a_packet_tree_pickles_with_its_axis():
    tree = ours.WaveletPacket(np.arange(64.0).reshape(16, 4), "db2", axis=0)
    again = pickle.loads(pickle.dumps(tree))
    assert type(again) is ours.WaveletPacket
    assert isinstance(again["ad"], pywt.Node)
    assert_array_equal(again["ad"].data, tree["ad"].data)


def noisy_with_a_flat_stretch(shape):
    values = np.random.default_rng(0).normal(0.5, 0.1, shape)
    values[: len(values) * 2 // 3] = 0.3
    return values


@pytest.mark.parametrize("wavelet", ["db1", "db2", "sym4", "bior2.2"])
@pytest.mark.parametrize(
    ("shape", "channels"), [((999,), None), ((90, 75), None), ((64, 50, 3), -1)]
)
@pytest.mark.filterwarnings("ignore:Wavelet thresholding was designed")
def test_scikit_image_gives_the_same_results(shape, channels, wavelet):
    from skimage.restoration import denoise_wavelet, estimate_sigma

    def results(image):
        options = {"wavelet": wavelet, "channel_axis": channels}
        denoised = [
            denoise_wavelet(image, method=m, **options) for m in ("BayesShrink", "VisuShrink")
        ]
        return estimate_sigma(image, channel_axis=channels), *denoised

    for image in (noisy_with_a_flat_stretch(shape).astype(dtype) for dtype in ("f8", "f4")):
        expected = results(image)
        with fw.patch_pywt():
            found = results(image)
        for mine, theirs in zip(found, expected, strict=True):
            assert_allclose(mine, theirs, rtol=100 * np.finfo(image.dtype).eps, atol=1e-14)


SUITE = """
import sys, pytest, pywt, fastwave
with fastwave.patch_pywt():
    assert pywt.wavedec.__module__.startswith("fastwave")
    sys.exit(pytest.main(["--pyargs", "pywt", "-q", "-p", "no:cacheprovider", "-c", "empty.ini"]))
"""


@pytest.mark.long
def test_pywavelets_own_tests_pass_under_the_patch(tmp_path):
    (tmp_path / "empty.ini").touch()
    run = subprocess.run(
        [sys.executable, "-c", SUITE], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stdout[-5000:] + run.stderr
    assert int(re.findall(r"(\d+) passed", run.stdout)[-1]) >= 1000
