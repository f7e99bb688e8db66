//! libcint and libint2 on the same shells, one thread, with their values checked against ours.

use std::path::PathBuf;
use std::process::Command;

use gemint::{Engine, Fold, Operator, Potentials, Simd, Threshold};
use gemint_tests::systems::{WATER, benzene};
use gemint_tests::{basis, difference, repository};

use crate::contractions::{GRID_THRESHOLD, over_orbitals};
use crate::driver::{call, describe, python, words};
use crate::jobs::{compute, engine, peak_memory, reset_peak_memory};
use crate::measure::{TURNS, best_seconds};
use crate::table::{Table, Target};

const THRESHOLD: f64 = 1e-14;
const SAMPLES: usize = 3000;

pub fn build_libint_driver() -> Result<PathBuf, String> {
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

/// Another library on one job: its best time so far, and its largest difference from our samples.
struct Peer {
    name: &'static str,
    driver: Command,
    seconds: f64,
    difference: f64,
}

impl Peer {
    fn new(name: &'static str, mut driver: Command, operator: &str) -> Self {
        driver.arg(operator);
        Self { name, driver, seconds: f64::INFINITY, difference: f64::INFINITY }
    }

    fn take_turn(&mut self, job: &str, samples: &[f64]) -> Result<(), String> {
        let peer_output = call(&mut self.driver, job)?;
        if peer_output.len() != SAMPLES + 1 {
            return Err(format!("the {} driver printed {} numbers", self.name, peer_output.len()));
        }
        self.seconds = self.seconds.min(peer_output[0]);
        self.difference = difference(samples, &peer_output[1..]);
        Ok(())
    }
}

/// C12G13 over the occupied orbitals of water, against PySCF's grids.
fn grid(table: &mut Table) -> Result<(), String> {
    const OCCUPIED: usize = 5;
    let basis = basis(WATER, "cc-pVDZ");
    let peer_output = call(python("grid.py").args(["3", "9"]), &describe(&basis))?;
    if peer_output.len() != 1 + basis.functions() * OCCUPIED + 2 * OCCUPIED.pow(6) {
        return Err(format!("the grid driver printed {} numbers", peer_output.len()));
    }
    let (orbitals, tensors) = peer_output[1..].split_at(basis.functions() * OCCUPIED);
    let (coarse, fine) = tensors.split_at(OCCUPIED.pow(6));
    let mut tensor = Vec::new();
    reset_peak_memory();
    let time = best_seconds(5.0, || {
        tensor = over_orbitals(&engine(&basis, "C12G13", GRID_THRESHOLD), orbitals)
    });
    table.row("peers water cc-pVDZ C12G13, occupied: gemint", time, "s", Target::None);
    table.row("  peak memory", peak_memory(), "MB", Target::AtMost(500.0));
    table.row("  PySCF grid, level 3", peer_output[0], "s", Target::None);
    table.row("  speed over PySCF grid", peer_output[0] / time, "x", Target::AtLeast(3.0));
    table.row("  largest difference from level 3", difference(&tensor, coarse), "", Target::None);
    table.row(
        "  largest difference from level 9",
        difference(&tensor, fine),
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
        let peer_output = call(
            &mut python("potentials.py"),
            &(describe(&basis) + &words([POINTS, COMPARED_STRIDE])),
        )?;
        if peer_output.len() != 1 + 3 * POINTS + POINTS / COMPARED_STRIDE * square {
            return Err(format!(
                "the driver of the potentials printed {} numbers",
                peer_output.len()
            ));
        }
        let ((points, expected), mut values) =
            (peer_output[1..].split_at(3 * POINTS), vec![1.0; POINTS * square]);
        let gemint_seconds = best_seconds(2.0, || {
            let potentials =
                Potentials::new(&basis, &Operator::parse("C12", None).unwrap(), Threshold::DEFAULT);
            potentials.unwrap().fill(points.as_chunks().0, &[Fold::Atomic], &mut values).unwrap();
        });
        let compared =
            Vec::from_iter(values.chunks(square).step_by(COMPARED_STRIDE).flatten().copied());
        table.row(
            format!("peers water {name} potentials: gemint"),
            gemint_seconds,
            "s",
            Target::None,
        );
        table.row("  int1e_grids", peer_output[0], "s", Target::None);
        table.row(
            "  speed over int1e_grids",
            peer_output[0] / gemint_seconds,
            "x",
            Target::AtLeast(4.0),
        );
        table.row(
            "  largest difference from int1e_grids",
            difference(&compared, expected),
            "",
            Target::AtMost(1e-11),
        );
    }
    Ok(())
}

/// Compares gemint with its peers. If `only` is not empty, just the two-electron jobs whose names contain it run.
pub fn run(table: &mut Table, only: &str) -> Result<(), String> {
    // Each job has the speed that it should have over its first peer: with the widest vectors, and with AVX2.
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
            best_seconds(1.0, || compute(&engine(&basis, operator, THRESHOLD).with_simd(simd)))
        };
        let avx2 = with_avx2.and(Simd::available().into_iter().find(|simd| simd.lanes() == 4));
        let (elements, values) = samples(&engine(&basis, operator, THRESHOLD));
        let mut peers = vec![Peer::new("libint2", Command::new(build_libint_driver()?), operator)];
        if operator == "C12" {
            peers.insert(0, Peer::new("libcint", python("libcint.py"), operator));
        }
        let (mut gemint_seconds, mut avx2_seconds) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..TURNS {
            gemint_seconds = gemint_seconds.min(time(Simd::best()));
            avx2_seconds = match avx2 {
                Some(avx2) if avx2 != Simd::best() => avx2_seconds.min(time(avx2)),
                _ => gemint_seconds,
            };
            for peer in &mut peers {
                peer.take_turn(&(describe(&basis) + &elements), &values)?;
            }
        }
        table.row(format!("{label}: gemint"), gemint_seconds, "s", Target::None);
        for (k, Peer { name, seconds, difference, .. }) in peers.into_iter().enumerate() {
            let target = if k == 0 { Target::AtLeast(target) } else { Target::None };
            table.row(format!("  {name}"), seconds, "s", Target::None);
            table.row(format!("  speed over {name}"), seconds / gemint_seconds, "x", target);
            if let (0, Some(target), Some(_)) = (k, with_avx2, avx2) {
                let label = format!("  with AVX2, speed over {name}");
                table.row(label, seconds / avx2_seconds, "x", Target::AtLeast(target));
            }
            let label = format!("  largest difference from {name}");
            table.row(label, difference, "", Target::AtMost(1e-12));
        }
    }
    if only.is_empty() { grid(table) } else { Ok(()) }
}
