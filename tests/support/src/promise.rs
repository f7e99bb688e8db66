//! Checks of the screening promise against unscreened integrals.

use std::collections::{HashMap, HashSet};
use std::iter::Sum;
use std::sync::Mutex;

use gemint::{
    Basis, Derivative, Engine, Fold, Form, Geminal, Operator, PointCharge, Shell, Threshold,
};

use crate::fold::{RandomFold, fold_dense};
use crate::random::{Random, moved};
use crate::{OPERATORS, assert_within, difference, exact_engine, largest};

/// Operators with every shape of tree and of symmetry that screening treats apart.
pub const OTHER_GRAPHS: [&str; 13] = [
    "N1G12",
    "N1G12G13",
    "N2G12G13",
    "D12D13",
    "D31D32",
    "C12G12G13",
    "G12G13G23",
    "G12G23G34",
    "G12G13G14",
    "C24G12G13G34",
    "C12G34",
    "G12G34",
    "D12D12",
];

/// Shells of l up to `highest_l` with exponents from 1e-3 to 1e7: on one centre, near, or far apart.
fn harsh_basis(count: usize, highest_l: usize, random: &mut Random) -> Basis {
    // A narrow range keeps distant shells significant, and a wide one mixes core with diffuse.
    let low = random.log_uniform(1e-3..1e5);
    random.exponents = if random.rng.bool() { 1e-3..1e7 } else { low..low * 100.0 };
    random.reach = random.log_uniform(0.1..8.0) / random.exponents.start.sqrt().max(0.3);
    let centers: Vec<[f64; 3]> = (0..random.rng.usize(1..=count)).map(|_| random.point()).collect();
    let shell = |_| {
        let l = if random.rng.u8(..3) == 0 { highest_l } else { highest_l.min(1) };
        moved(&random.shells(1, l, 2)[0], centers[random.rng.usize(..centers.len())])
    };
    let shells = (0..count).map(shell).collect();
    Basis::new(shells, if random.rng.bool() { Form::Spherical } else { Form::Cartesian }).unwrap()
}

/// A harsh basis for each index, of at most `most` functions. Some are equal, and some are derivatives.
pub fn harsh_bases(
    indices: usize,
    highest_l: usize,
    most: usize,
    random: &mut Random,
) -> Vec<Basis> {
    let all = harsh_basis(16, highest_l, random);
    let mut bases: Vec<Basis> = Vec::new();
    for _ in 0..indices {
        let start = random.rng.usize(..all.shells().len());
        let slices = (start + 1..=all.shells().len()).map(|end| all.slice(start..end).unwrap());
        let fitting =
            slices.enumerate().take_while(|(k, slice)| *k == 0 || slice.functions() <= most);
        let longest = fitting.last().unwrap().1;
        bases.push(match random.rng.u8(..6) {
            0..=2 if !bases.is_empty() => bases[random.rng.usize(..bases.len())].clone(),
            3 => longest.derivative(Derivative::GRADIENT[random.rng.usize(..3)]).unwrap(),
            4 => longest.derivative(Derivative::Laplacian).unwrap(),
            _ => longest,
        });
    }
    bases
}

/// Puts the unit function in place of the bra or the ket of most electrons, and of at least one.
pub fn put_in_units(bases: &mut [Basis], random: &mut Random) {
    let n = bases.len() / 2;
    let (certain, shared_half) = (random.rng.usize(..n), random.rng.usize(..2));
    for e in 0..n {
        if e == certain || random.rng.u8(..4) > 0 {
            let half = if random.rng.u8(..4) > 0 { shared_half } else { 1 - shared_half };
            bases[half * n + e] = Basis::unit();
        }
    }
}

fn harsh_operator(random: &mut Random) -> Operator {
    random.lambdas = 1e-2..1e4;
    let names: Vec<&str> = OPERATORS.into_iter().chain(OTHER_GRAPHS).collect();
    let (name, terms) = (names[random.rng.usize(..names.len())], random.rng.usize(1..=3));
    if random.rng.bool() {
        random.operator(name, terms)
    } else {
        random.symmetric_operator(name, terms)
    }
}

/// Checks one random block's bound, and the block at a threshold near its size. Its shells have at
/// most `total_l` together. Returns the block's largest integral over its bound.
pub fn check_random_block(seed: u64, total_l: usize) -> f64 {
    let mut random = Random::new(seed);
    let operator = harsh_operator(&mut random);
    let n = operator.electrons();
    let mut basis = harsh_basis(2 * n, 4, &mut random);
    while basis.shells().iter().map(|shell| shell.l()).sum::<usize>() > total_l {
        basis = harsh_basis(2 * n, 4, &mut random);
    }
    let shells: Vec<usize> = (0..2 * n).collect();
    let (bra, ket) = shells.split_at(n);
    let engine = exact_engine(&basis, &operator);
    let exact = engine.workspace().block(bra, ket).unwrap().values().to_vec();
    let (size, bound) = (largest(&exact), engine.bound(bra, ket).unwrap());
    assert!(size <= bound, "seed {seed}: {operator} reaches {size:e}, above its bound {bound:e}");
    let threshold = bound * random.log_uniform(1e-8..1.0);
    let screened = Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap();
    assert_within(
        screened.workspace().block(bra, ket).unwrap().values(),
        &exact,
        threshold,
        format!("seed {seed}"),
    );
    size / bound
}

/// How many blocks survive screening, and how many there are.
#[derive(Clone, Copy, Debug, Default)]
pub struct BlockCounts {
    /// The blocks that the screened job delivers.
    pub kept: u128,
    /// The blocks of the job without screening.
    pub all: u128,
}

impl Sum for BlockCounts {
    fn sum<I: Iterator<Item = Self>>(jobs: I) -> Self {
        jobs.fold(Self::default(), |sum, job| Self {
            kept: sum.kept + job.kept,
            all: sum.all + job.all,
        })
    }
}

/// Checks every integral of a screened job, delivered or dropped, and the count of its blocks.
pub fn check_job(basis: &Basis, operator: &Operator, threshold: f64) -> BlockCounts {
    let exact = exact_engine(basis, operator);
    check_against(&exact, &exact.dense().unwrap(), threshold)
}

/// The shell on each index of one `element` of the dense tensor over these `bases`.
fn shells_of(bases: &[&Basis], mut element: usize) -> Vec<usize> {
    let mut shells = vec![0; bases.len()];
    for (shell, basis) in shells.iter_mut().zip(bases).rev() {
        let function = element % basis.functions();
        *shell = (0..).find(|&shell| basis.functions_of(shell).contains(&function)).unwrap();
        element /= basis.functions();
    }
    shells
}

/// What a block has in common with its images by symmetry: its pairs of basis and shell, in no order.
fn images_of(bases: &[&Basis], shells: &[usize]) -> Vec<[[usize; 2]; 2]> {
    let electrons = bases.len() / 2;
    let label = |index: usize| {
        [bases.iter().position(|basis| *basis == bases[index]).unwrap(), shells[index]]
    };
    let pair = |electron: usize| {
        let (bra, ket) = (label(electron), label(electrons + electron));
        [bra.min(ket), bra.max(ket)]
    };
    let mut pairs = Vec::from_iter((0..electrons).map(pair));
    pairs.sort_unstable();
    pairs
}

/// [`check_job`] for the bases and the operator of an engine that screens nothing, and its `dense` tensor.
pub fn check_against(exact: &Engine, dense: &[f64], threshold: f64) -> BlockCounts {
    let (bases, operator) = (Vec::from_iter(exact.bases()), exact.operator());
    let engine = Engine::mixed(&bases, operator, Threshold::new(threshold).unwrap()).unwrap();
    let delivered = Mutex::new(HashSet::new());
    engine
        .for_each_block(|block| assert!(delivered.lock().unwrap().insert(block.shells().to_vec())))
        .unwrap();
    let count = delivered.into_inner().unwrap().len() as u128;
    assert_eq!(engine.count_blocks(), count, "{operator}");
    let losses = Mutex::new(HashMap::new());
    let note_loss = |block: &gemint::Block<'_>| {
        let entry = block.loss().map(|loss| (images_of(&bases, block.shells()), loss));
        losses.lock().unwrap().extend(entry);
    };
    let screened = engine.dense_with(note_loss).unwrap();
    let losses = losses.into_inner().unwrap();
    let is_plain = bases.iter().all(|basis| basis.shells()[0].derivatives().is_empty());
    assert!(!is_plain || engine.monitor().loss().is_none(), "{operator}: a loss in a plain basis");
    assert_eq!(screened.len(), dense.len());
    // The promise holds up to rounding, and a block that loses its digits says by how much.
    for (element, error) in screened.iter().zip(dense).map(|(a, b)| (a - b).abs()).enumerate() {
        let loss = || losses.get(&images_of(&bases, &shells_of(&bases, element)));
        assert!(
            error <= threshold || loss().is_some_and(|&loss| error <= loss),
            "{operator} at {threshold:e}: element {element} is off by {error:e}"
        );
    }
    BlockCounts { kept: count, all: exact.count_blocks() }
}

/// [`check_job`] on a small random basis, at a threshold that cuts through its blocks.
pub fn check_random_job(seed: u64) -> BlockCounts {
    let mut random = Random::new(seed);
    let operator = harsh_operator(&mut random);
    let (shells, highest_l, most) = [(9, 4, 24), (5, 2, 9), (4, 1, 5)][operator.electrons() - 2];
    let basis = std::iter::repeat_with(|| harsh_basis(shells, highest_l, &mut random))
        .find(|basis| basis.functions() <= most)
        .unwrap();
    let exact = exact_engine(&basis, &operator);
    let dense = exact.dense().unwrap();
    check_against(&exact, &dense, largest(&dense) * random.log_uniform(1e-10..1e-1))
}

/// Checks the dense tensor, the bounds and a contraction of a random job with mixed bases and derivatives.
pub fn check_random_mixed_job(seed: u64) -> BlockCounts {
    check_mixed_job(seed, false)
}

/// [`check_random_mixed_job`] with unit functions.
pub fn check_random_unit_job(seed: u64) -> BlockCounts {
    check_mixed_job(seed, true)
}

fn check_mixed_job(seed: u64, has_units: bool) -> BlockCounts {
    let mut random = Random::new(seed);
    let operator = harsh_operator(&mut random);
    let sizes = if has_units { [(3, 24), (3, 14), (1, 5)] } else { [(3, 16), (1, 6), (1, 3)] };
    let (n, (highest_l, most)) = (operator.electrons(), sizes[operator.electrons() - 2]);
    let mut bases = harsh_bases(2 * n, highest_l, most, &mut random);
    // Each further derivative doubles the time.
    while bases.iter().filter(|basis| !basis.shells()[0].derivatives().is_empty()).count() > 6 - n {
        bases = harsh_bases(2 * n, highest_l, most, &mut random);
    }
    if has_units {
        put_in_units(&mut bases, &mut random);
    }
    let bases = Vec::from_iter(&bases);
    let engine =
        |threshold| Engine::mixed(&bases, &operator, Threshold::new(threshold).unwrap()).unwrap();
    let exact = engine(0.0);
    let within_bound = |block: &gemint::Block<'_>| {
        let bound = exact.bound(block.bra(), block.ket()).unwrap();
        assert!(largest(block.values()) <= bound, "seed {seed}: {operator} passes its bound");
    };
    let dense = exact.dense_with(within_bound).unwrap();
    let threshold = largest(&dense) * random.log_uniform(1e-9..1e-1);
    let folds = RandomFold::all(&bases, &mut random);
    let folds = Vec::from_iter(folds.iter().map(RandomFold::fold));
    let [screened, whole] =
        [threshold, 0.0].map(|threshold| engine(threshold).contract(&folds).unwrap());
    let allowed = threshold + whole.accuracy().error();
    assert_within(screened.values(), whole.values(), allowed, format!("seed {seed}"));
    check_against(&exact, &dense, threshold)
}

/// Contracts a chain of s shells in which nothing cancels, so that the bounds are tight and all errors add up.
/// Returns the error as a share of the threshold.
pub fn check_random_contraction(seed: u64) -> f64 {
    const NAMES: [&str; 8] =
        ["G12", "C12", "G13G23", "C12G13", "G12G13G23", "G12G34", "C12G14G23", "N1G12"];
    let mut random = Random::new(seed);
    let geminal = Geminal::gaussian(random.log_uniform(0.1..10.0)).unwrap();
    let charges = [PointCharge { charge: 1.0, center: [0.0; 3] }];
    let operator =
        Operator::parse_with_charges(NAMES[seed as usize % NAMES.len()], geminal, &charges)
            .unwrap();
    let (n, step) = (operator.electrons(), random.log_uniform(0.5..3.0));
    // Neighbours share an atom, and so may be combined.
    let (count, on_atom) = ([20, 8, 5][n - 2], random.rng.usize(1..=3));
    let shell = |k: usize| {
        let exponents = Vec::from_iter((0..1 + k % 3 / 2).map(|_| random.log_uniform(0.3..5.0)));
        let center = [0.0, 0.0, step * (k / on_atom) as f64];
        Shell::new(0, center, &exponents, &vec![1.0; exponents.len()]).unwrap()
    };
    let basis = Basis::new((0..count).map(shell).collect(), Form::Spherical).unwrap();
    let [density, orbital] = [count * count, count]
        .map(|size| Vec::from_iter((0..size).map(|_| random.log_uniform(0.1..10.0))));
    let all =
        [Fold::Orbitals { bra: &orbital, ket: &orbital }, Fold::Densities(&density), Fold::Atomic];
    let kinds = random.rng.usize(1..=all.len());
    let folds = Vec::from_iter((0..n).map(|_| all[random.rng.usize(..kinds)]));
    let exact = fold_dense(&exact_engine(&basis, &operator).dense().unwrap(), count, &folds).values;
    let threshold = largest(&exact) * random.log_uniform(1e-11..1e-1);
    let engine = Engine::new(&basis, &operator, Threshold::new(threshold).unwrap()).unwrap();
    let screened = engine.contract(&folds).unwrap();
    assert_within(screened.values(), &exact, threshold, format!("seed {seed}: {operator}"));
    difference(screened.values(), &exact) / threshold
}

/// Operators of two and three electrons with every way for factors to meet electron 1.
pub const POTENTIALS: [&str; 25] = [
    "C12",
    "G12",
    "C12G12",
    "N1G12",
    "N2G12",
    "D12D12",
    "D21D21",
    "C12G13",
    "C13G12",
    "G12G13",
    "C12G23",
    "C13G23",
    "C23G12",
    "C23G13",
    "G12G23",
    "C12G13G23",
    "C23G12G13",
    "C23G12G13G23",
    "N1G23",
    "N3G12",
    "N2G12G13",
    "N3G12G23",
    "D12D13",
    "D21D23",
    "D32D31",
];

/// Checks screened potentials against unscreened ones, at points near the shells and far from them.
/// Returns whether screening changed any.
pub fn check_random_potentials(seed: u64) -> bool {
    check_potentials(seed, false)
}

/// [`check_random_potentials`] with unit functions.
pub fn check_random_unit_potentials(seed: u64) -> bool {
    check_potentials(seed, true)
}

fn check_potentials(seed: u64, has_units: bool) -> bool {
    let mut random = Random::new(seed);
    random.lambdas = 1e-2..1e4;
    let terms = random.rng.usize(1..=3);
    let operator = random.operator(POTENTIALS[seed as usize % POTENTIALS.len()], terms);
    let (n, (highest_l, most)) =
        (operator.electrons() - 1, [(4, 24), (1, 6)][operator.electrons() - 2]);
    let mut bases = harsh_bases(2 * n, highest_l, most, &mut random);
    if has_units {
        put_in_units(&mut bases, &mut random);
    }
    let (bases, spread) = (Vec::from_iter(&bases), random.log_uniform(1e-3..3.0));
    let middle = if random.rng.bool() { bases[0].shells()[0].center() } else { random.point() };
    let points = Vec::from_iter((0..11).map(|_| {
        let step = random.point();
        [0, 1, 2].map(|x| middle[x] + spread * step[x])
    }));
    let folds = RandomFold::all(&bases, &mut random);
    let folds = Vec::from_iter(folds.iter().map(RandomFold::fold));
    let is_gradient = operator.to_string() == "G12" && random.rng.bool();
    let compute = |threshold: f64| {
        let plain =
            gemint::Potentials::mixed(&bases, &operator, Threshold::new(threshold).unwrap())
                .unwrap();
        if is_gradient { plain.gradient().unwrap() } else { plain }
            .compute(&points, &folds)
            .unwrap()
    };
    let exact = compute(0.0);
    let threshold = largest(exact.values()).max(1e-150) * random.log_uniform(1e-9..1.0);
    let screened = compute(threshold);
    // Derivatives of tight shells can round by more than the threshold. That stays at a far smaller one, and is reported.
    let rounding = match difference(screened.values(), exact.values()) > threshold {
        true => difference(compute(1e-6 * threshold).values(), exact.values()),
        false => 0.0,
    };
    let allowed = threshold + rounding.min(screened.accuracy().rounding);
    assert_within(screened.values(), exact.values(), allowed, format!("seed {seed}: {operator}"));
    screened.values() != exact.values()
}
