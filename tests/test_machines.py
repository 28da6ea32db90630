"""Kernels' cache, and machines on which compiled code meets trouble."""

import errno
import importlib.util
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import planted

from mne_spikes import batch
from mne_spikes._utils import numba_internals

KERNEL = """
from mne_spikes._utils.jit import bare_kernel
from steps import step

@bare_kernel
def following(x):
    return step(x)
"""
HELPER = "from mne_spikes._utils.jit import helper\nstep = helper(lambda x: x + {})"


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Give what imports a kernel anew, as a later process would, with some helper."""

    def imported(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
        monkeypatch.setitem(
            sys.modules, name, module := importlib.util.module_from_spec(spec)
        )
        exec(compile(source, spec.origin, "exec"), vars(module))
        return module

    def with_step(step):
        numba_internals._sources.cache_clear()
        imported("steps", HELPER.format(step))
        return imported("kernels", KERNEL).following

    return with_step


def files_of(kernel):
    return sorted(Path(kernel.stats.cache_path).glob("kernels.*.nbc"))


def test_a_changed_helper_is_compiled_again_and_an_unchanged_one_is_not(start):
    assert start(1)(10) == 11
    assert (again := start(1))(10) == 11 and again.stats.cache_hits
    assert (upgraded := start(2))(10) == 12 and len(files_of(upgraded)) == 1


def test_processors_that_share_a_folder_have_files_of_their_own(start, monkeypatch):
    (here := start(1))(10)
    other = ("x86_64", "another processor", "")
    monkeypatch.setattr(type(here.targetctx.codegen()), "magic_tuple", lambda _: other)
    assert (there := start(1))(10) == 11
    assert not there.stats.cache_hits and len(files_of(there)) == 2


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT, errno.EACCES])
def test_a_cache_that_cannot_be_written(start, monkeypatch, code):
    def refuse(*arguments):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(os, "fsync", refuse)
    assert (kernel := start(1))(10) == 11 and not files_of(kernel)


def test_a_cut_file_is_replaced(start):
    (first := start(1))(10)
    files_of(first)[0].write_bytes(files_of(first)[0].read_bytes()[:100])
    assert (
        start(1)(10) == 11 and (third := start(1))(10) == 11 and third.stats.cache_hits
    )


def command(*words, **environment):
    return subprocess.run(
        [sys.executable, "-m", "mne_spikes", *map(str, words)],
        env=os.environ | environment,
        capture_output=True,
    )


@pytest.fixture
def fif(tmp_path):
    planted([(3, {"LA2": 1})], 10).save(tmp_path / "a_raw.fif")
    return tmp_path / "a_raw.fif"


def test_without_the_compiler_it_says_why(fif):
    done = command("detect", fif, NUMBA_DISABLE_JIT="1")
    assert done.returncode == 1 and b"NUMBA_DISABLE_JIT is set" in done.stderr


def test_redirected_output_keeps_every_letter(fif):
    done = command(
        "detect", fif, "-o", fif.with_name("脳波.tsv"), PYTHONIOENCODING="ascii"
    )
    assert done.returncode == 0 and "脳波.tsv".encode() in done.stdout


def spikes_by_batch(path):
    return batch.detect_files([path], path.parent / "out")["spikes"].tolist()


def test_a_batch_inside_a_pools_worker(fif, monkeypatch):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    assert spikes_by_batch(fif) == [1]


def test_a_kernel_compiles_if_numbas_optimiser_has_changed(monkeypatch):
    import numba
    from numba.core.codegen import JITCPUCodegen

    from mne_spikes._utils.numba_internals import quick_options

    real = JITCPUCodegen._module_pass_manager

    def changed(self, **options):
        if sys._getframe(1).f_globals["__name__"].startswith("mne_spikes"):
            raise TypeError("It takes other arguments now.")
        return real(self, **options)

    monkeypatch.setattr(JITCPUCodegen, "_module_pass_manager", changed)
    assert numba.njit(**quick_options())(lambda x: 2 * x + 1)(20) == 41
