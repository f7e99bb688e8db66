//! libcint and libint2 on the same shells, one thread, with their values checked against ours.

use std::path::PathBuf;
use std::process::Command;

use gemint::{Engine, Fold, Operator, Potentials, Simd, Threshold};
use gemint_tests::systems::{WATER, benzene};
use gemint_tests::{basis, difference, repository};

use crate::contractions::{GRID_THRESHOLD, over_orbitals};
use crate::driver::{call, describe, python, words};
use crate::jobs::{compute, engine, peak_memory, reset_peak_memory};
use crate::measure::best_seconds;
use crate::table::{Table, Target};

const THRESHOLD: f64 = 1e-14;
const SAMPLES: usize = 3000;

fn build_libint_driver() -> Result<PathBuf, String> {
    let (source, program) = (
        repository("tests/peers/libint.cpp"),
        std::env::current_exe().unwrap().with_file_name("libint-driver"),
    );
    let modified = |path: &PathBuf| path.metadata().and_then(|data| data.modified()).ok();
    if modified(&program) < modified(&source) {
        let mut compiler = Command::new(std::env::var_os("CXX").unwrap_or("c++".into()));
        compiler.args([
            "-O3",
            "-march=native",
            "-std=c++17",
            "-DNDEBUG",
            "-w",
            "-I/usr/include/eigen3",
        ]);
        call(compiler.arg(&source).arg("-o").arg(&program).arg("-lint2"), "")?;
    }
    Ok(program)
}

/// Random elements as the chemists' (ab|cd), and our values for them.
fn samples(engine: &Engine) -> (String, Vec<f64>) {
    let (basis, mut workspace, mut rng) =
        (engine.basis(), engine.workspace(), fastrand::Rng::with_seed(1));
    let (mut text, mut values) = (words([SAMPLES]), Vec::new());
    for _ in 0..SAMPLES {
        let shells = [0; 4].map(|_| rng.usize(..basis.shells().len()));
        let block = workspace.block(&shells[..2], &shells[2..]).unwrap();
        let indices = [0, 1, 2, 3].map(|k| rng.usize(..block.shape()[k]));
        values.push(
            block.values()[indices
                .iter()
                .zip(block.shape())
                .fold(0, |at, (index, length)| at * length + index)],
        );
        text += &words([0, 2, 1, 3].map(|k| basis.functions_of(shells[k]).start + indices[k]));
    }
    (text, values)
}

/// C12G13 over the occupied orbitals of water, against PySCF's grids.
fn grid(table: &mut Table) -> Result<(), String> {
    const OCCUPIED: usize = 5;
    let basis = basis(WATER, "cc-pVDZ");
    let theirs = call(python("grid.py").args(["3", "9"]), &describe(&basis))?;
    if theirs.len() != 1 + basis.functions() * OCCUPIED + 2 * OCCUPIED.pow(6) {
        return Err(format!("the grid driver printed {} numbers", theirs.len()));
    }
    let (orbitals, tensors) = theirs[1..].split_at(basis.functions() * OCCUPIED);
    let (coarse, fine) = tensors.split_at(OCCUPIED.pow(6));
    let mut ours = Vec::new();
    reset_peak_memory();
    let time = best_seconds(5.0, || {
        ours = over_orbitals(&engine(&basis, "C12G13", GRID_THRESHOLD), orbitals)
    });
    table.row("peers water cc-pVDZ C12G13, occupied: gemint", time, "s", Target::None);
    table.row("  peak memory", peak_memory(), "MB", Target::AtMost(500.0));
    table.row("  PySCF grid, level 3", theirs[0], "s", Target::None);
    table.row("  speed over PySCF grid", theirs[0] / time, "x", Target::AtLeast(3.0));
    table.row("  largest difference from level 3", difference(&ours, coarse), "", Target::None);
    table.row(
        "  largest difference from level 9",
        difference(&ours, fine),
        "",
        Target::AtMost(1e-9),
    );
    Ok(())
}

/// The Coulomb potentials of water, against `int1e_grids`. Both fill memory that is mapped already.
pub fn potentials(table: &mut Table) -> Result<(), String> {
    const POINTS: usize = 30_000;
    const COMPARED_STRIDE: usize = 500;
    for name in ["cc-pVDZ", "cc-pVTZ"] {
        let basis = basis(WATER, name);
        let square = basis.functions().pow(2);
        let theirs = call(
            &mut python("potentials.py"),
            &(describe(&basis) + &words([POINTS, COMPARED_STRIDE])),
        )?;
        if theirs.len() != 1 + 3 * POINTS + POINTS / COMPARED_STRIDE * square {
            return Err(format!("the driver of the potentials printed {} numbers", theirs.len()));
        }
        let ((points, expected), mut values) =
            (theirs[1..].split_at(3 * POINTS), vec![1.0; POINTS * square]);
        let ours = best_seconds(2.0, || {
            let potentials =
                Potentials::new(&basis, &Operator::parse("C12", None).unwrap(), Threshold::DEFAULT);
            potentials.unwrap().fill(points.as_chunks().0, &[Fold::Atomic], &mut values).unwrap();
        });
        let compared =
            Vec::from_iter(values.chunks(square).step_by(COMPARED_STRIDE).flatten().copied());
        table.row(format!("peers water {name} potentials: gemint"), ours, "s", Target::None);
        table.row("  int1e_grids", theirs[0], "s", Target::None);
        table.row("  speed over int1e_grids", theirs[0] / ours, "x", Target::AtLeast(4.0));
        table.row(
            "  largest difference from int1e_grids",
            difference(&compared, expected),
            "",
            Target::AtMost(1e-11),
        );
    }
    Ok(())
}

/// With `only`, just the two-electron jobs that have it in their names.
pub fn run(table: &mut Table, only: &str) -> Result<(), String> {
    // Each has the speed that it should have over its first peer: with the widest vectors, and with AVX2.
    let jobs = [
        ("benzene", benzene(), "cc-pVDZ", "C12", 8.0, None),
        ("benzene", benzene(), "def2-SVP", "C12", 4.5, Some(3.0)),
        ("benzene", benzene(), "6-31G", "C12", 4.5, Some(3.0)),
        ("water", WATER.into(), "def2-TZVP", "C12", 2.5, None),
        ("water", WATER.into(), "cc-pVTZ", "C12", 1.3, None),
        ("benzene", benzene(), "cc-pVDZ", "G12", 3.0, None),
        ("benzene", benzene(), "cc-pVDZ", "C12G12", 3.0, None),
    ];
    for (label, atoms, name, operator, target, with_avx2) in jobs {
        let (label, basis) = (format!("peers {label} {name} {operator}"), basis(&atoms, name));
        if !label.contains(only) {
            continue;
        }
        let time = |simd| {
            best_seconds(2.0, || compute(&engine(&basis, operator, THRESHOLD).with_simd(simd)))
        };
        let ours = time(Simd::best());
        table.row(format!("{label}: gemint"), ours, "s", Target::None);
        let (elements, values) = samples(&engine(&basis, operator, THRESHOLD));
        let mut peers = vec![("libint2", Command::new(build_libint_driver()?))];
        if operator == "C12" {
            peers.insert(0, ("libcint", python("libcint.py")));
        }
        for (k, (peer, command)) in peers.iter_mut().enumerate() {
            let theirs = call(command.arg(operator), &(describe(&basis) + &elements))?;
            if theirs.len() != SAMPLES + 1 {
                return Err(format!("the {peer} driver printed {} numbers", theirs.len()));
            }
            let difference = difference(&values, &theirs[1..]);
            table.row(format!("  {peer}"), theirs[0], "s", Target::None);
            table.row(
                format!("  speed over {peer}"),
                theirs[0] / ours,
                "x",
                if k == 0 { Target::AtLeast(target) } else { Target::None },
            );
            let avx2 = Simd::available().into_iter().find(|simd| simd.lanes() == 4);
            if let (0, Some(target), Some(avx2)) = (k, with_avx2, avx2) {
                let label = format!("  with AVX2, speed over {peer}");
                table.row(label, theirs[0] / time(avx2), "x", Target::AtLeast(target));
            }
            table.row(
                format!("  largest difference from {peer}"),
                difference,
                "",
                Target::AtMost(1e-12),
            );
        }
    }
    if only.is_empty() { grid(table) } else { Ok(()) }
}
