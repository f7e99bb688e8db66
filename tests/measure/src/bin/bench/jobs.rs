//! Whole jobs: time, memory, where the time goes, and the use of lanes and threads.

use std::hint::black_box;
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use gemint::{Basis, Engine, Form, Geminal, Operator, Shell, Simd, Threshold};
use gemint_kernels::instrument::{STAGE, WATCHING, take_lanes};
use gemint_tests::basis;
use gemint_tests::systems::{WATER, benzene, helium_chain, water_cluster};

use crate::measure::{TURNS, best_seconds, on_threads, peak_loop, seconds};
use crate::table::{Table, Target};

/// Makes the program run one job and print its figures, so that its peak memory is that job's.
pub const CHILD_FLAG: &str = "--one-job";
const STAGES: [&str; 5] = ["screening", "set-up", "recurrence", "primitive sums", "transforms"];
pub const H2: &str = "H 0 0 0\nH 0 0 0.74";

pub fn engine(basis: &Basis, operator: &str, threshold: f64) -> Engine {
    let operator = Operator::parse(operator, Geminal::slater(1.0).unwrap()).unwrap();
    Engine::new(basis, &operator, Threshold::new(threshold).unwrap()).unwrap()
}

pub fn compute(engine: &Engine) {
    engine.for_each_block(|block| _ = black_box(block)).unwrap();
}

/// The peak resident memory of this process in MB, where the system tells.
pub fn peak_memory() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim().strip_suffix(" kB")?.parse::<f64>().ok()
    });
    kilobytes.map_or(0.0, |kilobytes| kilobytes * 1024.0 / 1e6)
}

/// Makes [`peak_memory`] start again from what is resident now, where the system can.
pub fn reset_peak_memory() {
    const RESET_PEAK: &str = "5";
    _ = std::fs::write("/proc/self/clear_refs", RESET_PEAK);
}

/// Runs `work` while another thread samples its stage. Returns the percentage of each stage, and
/// then those of the lanes that are filled, and that hold a primitive tuplet which is not screened.
fn watch(work: impl FnOnce()) -> Vec<f64> {
    STAGE.store(0, Relaxed);
    WATCHING.store(true, Relaxed);
    let sampler = std::thread::spawn(|| {
        let mut counts = [0.0; STAGES.len()];
        while WATCHING.load(Relaxed) {
            counts[STAGE.load(Relaxed)] += 1.0;
            std::thread::sleep(Duration::from_micros(100));
        }
        counts
    });
    work();
    WATCHING.store(false, Relaxed);
    let (counts, lanes) = (sampler.join().unwrap(), take_lanes());
    counts
        .iter()
        .map(|count| count / counts.iter().sum::<f64>())
        .chain([lanes.filled / lanes.dealt, lanes.useful / lanes.computed])
        .map(|share| 100.0 * share)
        .collect()
}

pub fn child(basis_name: &str, atoms: &str, operator: &str) {
    let basis = basis(atoms, basis_name);
    let mut shares = Vec::new();
    let time =
        on_threads(1, || seconds(|| shares = watch(|| compute(&engine(&basis, operator, 1e-12)))));
    println!("{:?}", [&[time, peak_memory()], &shares[..]].concat());
}

/// What [`child`] prints, which starts with the time.
fn figures_of(atoms: &str, basis: &str, operator: &str) -> Vec<f64> {
    let output = Command::new(std::env::current_exe().unwrap())
        .args([CHILD_FLAG, basis, atoms, operator])
        .output()
        .unwrap();
    serde_json::from_slice(&output.stdout).unwrap()
}

fn report(table: &mut Table, job: &str, figures: &[f64]) {
    table.row(format!("job {job}"), figures[0], "s", Target::None);
    table.row("  peak memory", figures[1], "MB", Target::None);
    for (stage, &share) in STAGES.iter().zip(&figures[2..]) {
        table.row(
            format!("  {stage}"),
            share,
            "%",
            if *stage == "screening" { Target::AtMost(5.0) } else { Target::None },
        );
    }
    table.row("  lanes filled", figures[7], "%", Target::AtLeast(85.0));
    table.row("  lanes doing useful work", figures[8], "%", Target::None);
}

fn uncontracted_lanes(table: &mut Table) {
    let shell = |k: usize| {
        Shell::new(
            2 + k % 2,
            [0.9 * (k / 2) as f64, 0.3 * (k / 4) as f64, 0.0],
            &[0.7 + 0.1 * k as f64],
            &[1.0],
        )
        .unwrap()
    };
    for (operator, shells) in [("C12", 12), ("C12G13", 4)] {
        let engine = engine(
            &Basis::new((0..shells).map(shell).collect(), Form::Spherical).unwrap(),
            operator,
            1e-12,
        );
        let lanes = watch(|| compute(&engine))[STAGES.len()];
        table.row(
            format!("lanes filled, {shells} uncontracted d and f shells, {operator}"),
            lanes,
            "%",
            Target::AtLeast(85.0),
        );
    }
}

fn instruction_sets(table: &mut Table) {
    let engine = engine(&basis(WATER, "6-31G"), "C12G13", 1e-12);
    let sets = Simd::available();
    let times: Vec<f64> = sets
        .iter()
        .map(|&simd| best_seconds(1.0, || compute(&engine.clone().with_simd(simd))))
        .collect();
    for (simd, time) in sets.iter().zip(&times).filter(|(simd, _)| simd.lanes() > 1) {
        let target = if simd.lanes() == 8 { Target::AtLeast(4.0) } else { Target::None };
        table.row(
            format!("{simd} over one lane, water 6-31G C12G13"),
            times[times.len() - 1] / time,
            "x",
            target,
        );
    }
}

fn threads(table: &mut Table) {
    let engine = engine(&basis(WATER, "6-31G"), "C12G13G23", 1e-12);
    let peak = || _ = peak_loop(150_000_000);
    let two_peaks = || std::thread::scope(|scope| _ = [scope.spawn(peak), scope.spawn(peak)]);
    let mut best = [f64::INFINITY; 4];
    for _ in 0..TURNS {
        let job = |threads| on_threads(threads, || seconds(|| compute(&engine)));
        let times = [seconds(peak), seconds(two_peaks), job(1), job(2)];
        best = std::array::from_fn(|k| best[k].min(times[k]));
    }
    let (peak_gain, gain) = (2.0 * best[0] / best[1], best[2] / best[3]);
    table.row("two copies of the peak loop gain", peak_gain, "x", Target::None);
    table.row(
        "two threads gain, water 6-31G C12G13G23",
        gain,
        "x",
        Target::AtLeast(0.92 * peak_gain),
    );
    let [one, two] = [1, 2].map(|threads| on_threads(threads, || engine.dense().unwrap()));
    assert!(one == two, "the results depend on the threads");
}

/// The label, atoms, basis set and operator of each.
pub fn whole_jobs() -> Vec<(&'static str, String, &'static str, &'static str)> {
    let water =
        ["C12G13", "G13G23", "C12G13G23"].map(|name| ("water", WATER.into(), "cc-pVDZ", name));
    let h2 = ["C12G14G23", "C12G13G34", "C12G13G14"].map(|name| ("H2", H2.into(), "cc-pVDZ", name));
    let large = [
        ("benzene", benzene(), "cc-pVDZ", "C12"),
        ("6 waters", water_cluster(6), "cc-pVDZ", "G12"),
        ("100 He", helium_chain(100), "6-31G", "G13G23"),
    ];
    [water, h2, large].concat()
}

pub fn run(table: &mut Table) {
    let jobs = whole_jobs();
    let turns: [Vec<_>; TURNS] = std::array::from_fn(|_| {
        jobs.iter().map(|(_, atoms, basis, operator)| figures_of(atoms, basis, operator)).collect()
    });
    for (k, (label, _, basis, operator)) in jobs.iter().enumerate() {
        let fastest = turns.iter().map(|turn| &turn[k]).min_by(|a, b| a[0].total_cmp(&b[0]));
        report(table, &format!("{label} {basis} {operator}"), fastest.unwrap());
    }
    uncontracted_lanes(table);
    instruction_sets(table);
    threads(table);
}

/// The master operator has 1,296 combinations of terms, and takes minutes.
pub fn master(table: &mut Table) {
    const MASTER: &str = "C12G13G14G23G34";
    report(table, &format!("H2 cc-pVDZ {MASTER}"), &figures_of(H2, "cc-pVDZ", MASTER));
}
