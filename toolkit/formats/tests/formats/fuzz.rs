//! Seeded mutations of good files: every parser returns a usable result or an error, and never panics.
//!
//! `FUZZ_ROUNDS` sets a longer run.

use gemint::Form;
use gemint_formats::{BasisSet, Molden, Molecule, Text, XyzOptions, read_cases, read_geminals};

use crate::{basis_sets, molden, xyz};

const CASE: &str = r#"[{"name": "a", "operator": "N1G12", "geminals": {"12": [{"coefficient": 1, "exponent": 2}]},
"charges": [{"charge": 1, "center": [0, 0, 1]}], "elements": [[0, 0, 0, 0]],
"bra": [{"l": 0, "center": [0, 0, 0], "exponents": [1], "coefficients": [1]}, {"l": 1, "center": [0, 0, 0], "exponents": [1], "coefficients": [[1]]}],
"ket": [{"l": 0, "center": [0, 0, 0], "exponents": [1], "coefficients": [1]}, {"l": 0, "center": [0, 0, 0], "exponents": [1], "coefficients": [1]}]}]"#;
const TERMS: &str = r#"{"13": [{"coefficient": -0.5, "exponent": 0.465}], "23": [{"coefficient": 1, "exponent": 3}]}"#;
const EXTENDED: &str = "1\nProperties=species:S:1:pos:R:3:q:R:1\nGh(O) 0 0 0 1\n1\n\nH 0 0 0\n";
const WORDS: &str = "0|-1|1e308|1e-320|nan|inf|18446744073709551615|4294967296|\n|\r| |****|*|END|$end|[|]|[MO]|[5D]|=|SP|L|K|é|\u{feff}|\0|#|!|\"|:|,|ghost|D";

fn mutate(sample: &str, rng: &mut fastrand::Rng) -> Vec<u8> {
    let (mut bytes, words) = (sample.as_bytes().to_vec(), WORDS.split('|').collect::<Vec<_>>());
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=bytes.len());
        let boundary = if rng.bool() { b' ' } else { b'\n' };
        let end = if rng.bool() {
            start
        } else {
            (start..bytes.len()).find(|&k| bytes[k] == boundary).unwrap_or(bytes.len())
        };
        let replacement = match rng.u8(..8) {
            0 => vec![rng.u8(..)],
            1 | 2 => Vec::new(),
            3 => bytes[start..end].repeat(2),
            4 => {
                sample.lines().nth(rng.usize(..sample.lines().count())).unwrap().as_bytes().to_vec()
            }
            _ => words[rng.usize(..words.len())].as_bytes().to_vec(),
        };
        let end = if rng.u8(..20) == 0 { bytes.len() } else { end };
        bytes.splice(start..end, replacement);
    }
    bytes
}

/// Runs `parse` on mutations of each sample. It returns whether it accepted one.
fn fuzz(samples: &[&str], share: u64, parse: impl Fn(&Text) -> bool) {
    let rounds =
        std::env::var("FUZZ_ROUNDS").map_or(8_000, |rounds| rounds.parse().unwrap()) / share;
    let accepted = (0..rounds).filter(|&seed| {
        let bytes =
            mutate(samples[seed as usize % samples.len()], &mut fastrand::Rng::with_seed(seed));
        let run = std::panic::AssertUnwindSafe(|| {
            Text::decode("file", bytes.clone()).is_ok_and(|text| parse(&text))
        });
        std::panic::catch_unwind(run)
            .unwrap_or_else(|_| panic!("seed {seed}: {:?}", String::from_utf8_lossy(&bytes)))
    });
    assert!(
        (rounds / 200..rounds * 9 / 10).contains(&(accepted.count() as u64)),
        "the mutations must reach both outcomes"
    );
}

#[test]
fn mutated_xyz_files_give_finite_atoms_or_an_error() {
    fuzz(&[xyz::CLEAN, EXTENDED], 1, |text| {
        let molecule = Molecule::from_xyz(text, XyzOptions::default().frame(Some(1)));
        molecule
            .inspect(|molecule| {
                assert!(
                    molecule.atoms().iter().flat_map(|atom| atom.position()).all(f64::is_finite)
                )
            })
            .is_ok()
    });
}

#[test]
fn mutated_basis_files_give_normalised_shells_or_an_error() {
    let molecule =
        Molecule::from_xyz(&crate::text("H 0 0 0\nLi 0 0 1"), XyzOptions::default()).unwrap();
    fuzz(
        &[basis_sets::NWCHEM, basis_sets::GAUSSIAN, basis_sets::TURBOMOLE, basis_sets::EXCHANGE],
        1,
        |text| {
            let Ok(basis) =
                BasisSet::parse(text).and_then(|set| set.basis(&molecule, Form::Spherical))
            else {
                return false;
            };
            assert!(
                basis
                    .shells()
                    .iter()
                    .flat_map(|shell| shell.contractions().flatten())
                    .all(|c| c.is_finite())
            );
            true
        },
    );
}

#[test]
fn mutated_molden_files_give_finite_orbitals_or_an_error() {
    fuzz(&[molden::LIH], 10, |text| {
        Molden::parse(text)
            .inspect(|file| assert!(file.orbitals.coefficients(&[0]).iter().all(|c| c.is_finite())))
            .is_ok()
    });
}

#[test]
fn mutated_json_gives_cases_and_geminals_or_an_error() {
    fuzz(&[CASE, TERMS], 1, |text| read_cases(text).is_ok() || read_geminals(text).is_ok());
}
