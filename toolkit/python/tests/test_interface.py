"""Arguments, errors, blocks, interruption and files."""

import json
import pickle
import signal
import subprocess
import threading
import time

import h5py
import numpy as np
import pytest
from conftest import COMMAND, DATA, ROOT, SLATER, coulomb, molecule
from numpy.testing import assert_allclose

import gemint


def test_any_strides_order_or_real_dtype_is_taken():
    mol = molecule("sto-3g")
    c = np.arange(14).reshape(7, 2) % 3
    expected = gemint.integrals(mol, "G12", SLATER, c.astype(float))
    strided = np.repeat(c, 2, axis=0)[::-1][::-2]
    for orbitals in (c, c.tolist(), np.asfortranarray(c, "f4"), strided, c.astype(">f8")):
        assert np.array_equal(gemint.integrals(mol, "G12", SLATER, orbitals), expected)
    assert not expected.flags.owndata and expected.flags.writeable and expected.flags.c_contiguous


@pytest.mark.parametrize(
    ("kind", "message", "arguments"),
    [
        (TypeError, "real numbers", {"orbitals": np.ones((7, 2), complex)}),
        (TypeError, "Geminal", {"geminal": 1.0}),
        (TypeError, "Mole", {"mol": "water"}),
        (ValueError, r"shape \(7, n\)", {"orbitals": np.ones((2, 7))}),
        (ValueError, "finite", {"orbitals": np.full((7, 1), np.nan)}),
        (ValueError, "missing", {"geminal": None}),
        (ValueError, "negative", {"threshold": -1}),
        (ValueError, "malformed", {"operator": "C1"}),
        (ValueError, "threads", {"threads": 0}),
        (ValueError, "l = 7", {"mol": molecule({"He": [[7, [1.0, 1]]]}, "He 0 0 0")}),
        (MemoryError, "TB", {"mol": molecule("cc-pvqz")}),
    ],
)
def test_bad_input_raises_the_fitting_exception(kind, message, arguments):
    defaults = {"mol": molecule("sto-3g"), "operator": "C12G13", "geminal": SLATER}
    with pytest.raises(kind, match=message):
        gemint.integrals(**defaults | arguments)


def test_blocks_bounds_and_counts_follow_pyscfs_shells():
    mol = molecule("6-31g*", "O 0 0 0; H 0 0 1; H 0 5 0", cart=True)
    engine, eri = gemint.Engine(mol, "C12", threshold=1e-7), coulomb(mol)
    assert [shell.start for shell in engine.basis.shells] == mol.ao_loc[:-1].tolist()
    blocks = list(engine.blocks())
    assert [(block.bra, block.ket) for block in blocks] == list(engine.significant())
    census = engine.census()
    assert len(blocks) == engine.count() == census.blocks < census.levels[-1].total
    for block in blocks:
        assert_allclose(block.values, eri[block.slices], rtol=0, atol=1e-7)
        assert_allclose(engine.block(block.bra, block.ket), eri[block.slices], rtol=0, atol=1e-7)
        assert np.abs(eri[block.slices]).max() <= engine.bound(block.bra, block.ket)
    squares = sum(block.multiplicity * (block.values**2).sum() for block in blocks)
    assert squares == pytest.approx((eri**2).sum())
    with pytest.raises(IndexError):
        engine.block([0, 99], [0, 0])


def test_our_own_basis_is_pyscfs_on_the_same_data():
    basis = gemint.Basis.from_xyz(
        ROOT / "examples" / "water.xyz", {"default": "6-31G", "H": "sto-3g"}
    )
    mol = molecule({"O": "6-31g", "H": "sto-3g"}, str(ROOT / "examples" / "water.xyz"))
    # The two sources print their numbers to different lengths.
    assert_allclose(gemint.integrals(basis, "C12"), coulomb(mol), rtol=0, atol=1e-6)
    with pytest.raises(FileNotFoundError):
        gemint.Basis.from_xyz("none.xyz", "sto-3g")


def test_geminals_multiply_fit_and_serve_their_own_edges():
    r = np.linspace(0, 6, 50)
    assert_allclose((-2 * SLATER * SLATER)(r), -2 * SLATER(r) ** 2)
    assert_allclose(pickle.loads(pickle.dumps(SLATER))(r), SLATER(r))
    fit = gemint.Geminal.fit(lambda x: np.exp(-x) * (1 + x), 8)
    assert np.abs(fit.geminal(r) - np.exp(-r) * (1 + r)).max() <= fit.max_error < 1e-3
    assert gemint.Geminal.fit_slater(1.0, 12).max_error < 2e-3
    with pytest.raises(ZeroDivisionError):
        gemint.Geminal.fit(lambda x: 1 // 0, 3)
    mol = molecule("sto-3g", "H 0 0 0; H 0 0 1")
    by_edge = gemint.integrals(mol, "G13G23", {"13": SLATER, "23": 3 * SLATER})
    assert_allclose(by_edge, 3 * gemint.integrals(mol, "G13G23", SLATER))


def endless(**options):
    mol = molecule("cc-pvtz")
    gemint.integrals(mol, "C12G13G14", SLATER, np.ones((mol.nao, 1)), **options)


def test_ctrl_c_stops_a_long_call_and_other_threads_run_meanwhile():
    sent = []

    def interrupt():
        sent.append(time.monotonic())
        signal.raise_signal(signal.SIGINT)

    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.5, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    assert time.monotonic() - sent[0] < 1


def test_progress_is_reported_and_may_raise(capsys):
    def stop(done, total):
        assert done <= total
        if total > 1000:
            raise StopIteration

    with pytest.raises(StopIteration):
        endless(progress=stop)
    gemint.integrals(molecule("sto-3g"), "C12", progress=True)
    assert "100% of 120 blocks" in capsys.readouterr().err


@pytest.mark.parametrize("pymes", [False, True])
def test_tcdump_as_text_and_hdf5_holds_the_reference(tmp_path, pymes):
    lih, u = gemint.read_molden(DATA / "lih.molden"), gemint.Geminal([-0.5, -0.3], [0.465, 3.083])
    for name in ("TCDUMP", "tcdump.h5"):
        gemint.tcdump(lih, u, tmp_path / name, pymes=pymes)
    assert len(list(tmp_path.iterdir())) == 2
    text = np.loadtxt(tmp_path / "TCDUMP", skiprows=1)
    with h5py.File(tmp_path / "tcdump.h5") as file:
        group = file["tcdump"]
        assert dict(group.attrs) == {"nInts": len(text), "nOrbs": 7}
        assert np.array_equal(group["indices"], text[:, 1:]) and group["indices"].dtype == np.int64
        assert_allclose(group["values"], text[:, :1], rtol=1e-15)
    tensor = np.full((7,) * 6, np.nan)
    halves = text[:, 1:].astype(int).T.reshape(2, 3, -1) - 1
    for order in ([0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]):
        for flips in np.ndindex((1 if pymes else 2,) * 3):
            tensor[tuple(halves[half ^ flips[e], e] for half in (0, 1) for e in order)] = text[:, 0]
    expected = json.loads((DATA / "lih-tcdump.json").read_text())
    assert not np.isnan(tensor).any()
    found = tensor[tuple(np.transpose(expected["elements"]))]
    assert_allclose(found, expected["values"], rtol=0, atol=1e-11)


def test_sparse_output_is_mapped_and_expands_to_the_dense_tensor(tmp_path):
    xyz = ROOT / "examples" / "water.xyz"
    job = f"--basis STO-3G --operator G13G23 --slater 1 --sparse --output {tmp_path}/out.npy"
    subprocess.run([*COMMAND, "integrals", xyz, *job.split()], check=True)
    output = gemint.load(tmp_path / "out.npy")
    assert isinstance(output.data, np.memmap) and output.data.dtype.names == ("indices", "value")
    expected = gemint.integrals(gemint.Basis.from_xyz(xyz, "STO-3G"), "G13G23", SLATER, threshold=0)
    assert_allclose(output.dense(), expected, rtol=0, atol=1e-12)


def test_output_stored_in_format_version_1_still_opens():
    parts = [gemint.load(DATA / "output-v1" / f"{k}.npy").dense() for k in (1, 2)]
    assert sum(parts)[0, 1, 0, 1] == pytest.approx(0.5697, abs=1e-4)


def test_the_command_reports_failure_in_its_status():
    run = subprocess.run([*COMMAND, "eval", "none.json"], capture_output=True, text=True)
    assert run.returncode == 1 and "none.json" in run.stderr
