//! Molden files, and their known variants.

use std::f64::consts::PI;

use gemint::Form;
use gemint_formats::{Molden, MoldenOptions};

use crate::{assert_fails, text};

pub const LIH: &str = include_str!("../../../../tests/data/lih.molden");

/// One atom with one shell of two primitives, and an orbital for each list of (function, value).
fn atom(letter: char, flags: &str, coefficients: [f64; 2], orbitals: &[&[(usize, f64)]]) -> String {
    let [c, d] = coefficients;
    let orbital = |listed: &&[(usize, f64)]| {
        "Occup= 2\n".to_owned()
            + &listed.iter().map(|(k, x)| format!("{k} {x}\n")).collect::<String>()
    };
    let orbitals: String = orbitals.iter().map(orbital).collect();
    format!(
        "[Molden Format]\n[Atoms] Angs\nNe 1 10 0 0 0\n[GTO]\n1 0\n{letter} 2 1.00\n2.0 {c}\n0.5 {d}\n\n{flags}\n[MO]\n{orbitals}"
    )
}

#[test]
fn a_file_gives_its_atoms_basis_and_occupations() {
    let molden = Molden::parse(&text(LIH)).unwrap();
    assert_eq!(
        (molden.molecule.atoms()[1].position(), molden.orbitals.basis().functions()),
        ([1.654, 1.897, 1.646], 7)
    );
    assert_eq!((molden.orbitals.occupied(), molden.warnings), (vec![0, 1], vec![]));
    let shouted =
        Molden::parse(&text(&LIH.to_uppercase().replace("E-", "D-").replace('\n', "\r\n")))
            .unwrap();
    assert_eq!(shouted.orbitals, molden.orbitals);
}

#[test]
fn functions_are_taken_in_moldens_order_and_norm() {
    // Molden's second d function is m = +1, and its fourth Cartesian one is xy.
    let spherical = Molden::parse(&text(&atom('d', "[5D]", [0.5, 0.6], &[&[(2, 1.0)]]))).unwrap();
    assert_eq!(spherical.orbitals.coefficients(&[0]), [0.0, 0.0, 0.0, 1.0, 0.0]);
    let cartesian = Molden::parse(&text(&atom('d', "", [0.5, 0.6], &[&[(4, 1.0)]]))).unwrap();
    assert!(
        (cartesian.orbitals.coefficients(&[0])[1] - 3_f64.sqrt()).abs() < 1e-15
            && cartesian.warnings.is_empty()
    );
    for (flags, form) in [
        ("[5D]", Form::Spherical),
        ("[7F]", Form::Spherical),
        ("[5D10F]", Form::Cartesian),
        ("", Form::Cartesian),
    ] {
        assert_eq!(
            Molden::parse(&text(&atom('f', flags, [0.5, 0.6], &[&[(1, 1.0)]])))
                .unwrap()
                .orbitals
                .basis()
                .form(),
            form
        );
    }
}

#[test]
fn cartesian_d_that_is_off_by_root_three_is_mended() {
    let molden =
        Molden::parse(&text(&atom('d', "", [0.5, 0.6], &[&[(1, 1.0)], &[(4, 3_f64.sqrt())]])))
            .unwrap();
    assert!(molden.warnings[0].contains("Psi4"));
    assert!((molden.orbitals.coefficients(&[1])[1] - 3_f64.sqrt()).abs() < 1e-15);
}

#[test]
fn primitive_norms_in_the_coefficients_are_mended() {
    // A contraction and the part of a lone primitive that is orthogonal to it.
    let overlap = (2.0_f64 * 1.0 / 2.5).powf(1.5);
    let norm = (0.25 + 0.36 + 0.6 * overlap).sqrt();
    let along = (0.5 * overlap + 0.6) / norm;
    let rest = (1.0 - along * along).sqrt();
    let file = |coefficients| {
        atom(
            's',
            "s 1 1.00\n0.5 1.0",
            coefficients,
            &[&[(1, 1.0)], &[(1, -along / rest), (2, 1.0 / rest)]],
        )
    };
    let clean = Molden::parse(&text(&file([0.5, 0.6]))).unwrap();
    let folded =
        Molden::parse(&text(&file([0.5 * (4.0 / PI).powf(0.75), 0.6 * (1.0 / PI).powf(0.75)])))
            .unwrap();
    assert!(clean.warnings.is_empty() && folded.warnings[0].contains("ORCA"));
    let first =
        |molden: &Molden| molden.orbitals.basis().shells()[0].contractions().next().unwrap()[0];
    assert!((first(&folded) - first(&clean)).abs() < 1e-15);
}

#[test]
fn each_fault_has_its_line_and_cause() {
    for (old, new, message) in [
        ("0.78503413363259", "0.88503413363259", "not orthonormal"),
        ("[Atoms] (AU)", "[Atoms]", "file:3: [Atoms] must name its unit"),
        ("[GTO]", "[STO]", "there is no [GTO] section"),
        ("2 0\n", "3 0\n", "file:17: expected a shell, or one of the atoms 1 to 2"),
        ("   7    0.0023", "   8    0.0023", "file:35: function `8`"),
        ("0.28808367661208", "NaN", "file:29: `NaN` is not a finite number"),
        (" Occup=    2.00000\n", "", "file:25: the orbital has no `Occup=`"),
    ] {
        assert!(LIH.contains(old));
        assert_fails(Molden::parse(&text(&LIH.replacen(old, new, 1))), message);
    }
}

#[test]
fn cartesian_d_of_cfour_and_nwchem_is_mended() {
    let root = 3_f64.sqrt();
    for (writer, xx, xy) in [("CFOUR", root, 1.0), ("NWChem", 1.5, root)] {
        let file = atom('d', "", [0.5, 0.6], &[&[(1, 1.0 / xx)], &[(4, 1.0 / xy)]]);
        let molden = Molden::parse(&text(&file)).unwrap();
        let found = molden.orbitals.coefficients(&[0, 1]);
        assert!(molden.warnings[0].contains(writer));
        assert!((found[0] - 1.0).abs() < 1e-15 && (found[3] - root).abs() < 1e-15);
    }
}

#[test]
fn cartesian_f_and_g_of_nwchem_are_mended() {
    // Molden's places of xxx, xxy and xyz, and of xxxx, xxxy, xxyy and xxyz, with the squared norms that NWChem gives them.
    let f: &[(usize, f64)] = &[(1, 6.25), (5, 11.25), (10, 15.0)];
    let g: &[(usize, f64)] = &[(1, 19.140625), (4, 43.75), (10, 59.0625), (13, 78.75)];
    for (letter, functions) in [('f', f), ('g', g)] {
        for &(function, square) in functions {
            let [plain, mended] = [1.0, square.sqrt().recip()].map(|coefficient| {
                Molden::parse(&text(&atom(letter, "", [0.5, 0.6], &[&[(function, coefficient)]])))
                    .unwrap()
            });
            let [plain, found] = [&plain, &mended].map(|molden| molden.orbitals.coefficients(&[0]));
            assert!(
                plain.iter().zip(found).all(|(a, b)| (a - b).abs() < 1e-13),
                "{letter}{function}"
            );
        }
    }
}

#[test]
fn a_charge_or_a_spin_decides_whether_single_occupations_are_a_closed_shell() {
    let file = LIH.replace("Occup=    2.00000", "Occup= 1");
    let read = |options| Molden::parse_with(&text(&file), options);
    let (none, first) =
        (MoldenOptions::default(), |molden: &Molden| molden.orbitals.occupations()[0]);
    let guessed = read(none).unwrap();
    assert!(first(&guessed) == 2.0 && guessed.warnings[0].contains("--charge or --spin"));
    for (options, occupation) in
        [(none.charge(Some(0)), 2.0), (none.charge(Some(2)), 1.0), (none.spin(Some(2)), 1.0)]
    {
        let molden = read(options).unwrap();
        assert!(first(&molden) == occupation && molden.warnings.is_empty(), "{options:?}");
    }
    assert_fails(read(none.charge(Some(1))), "a charge of 1 leaves 3 electrons");
    assert_fails(read(none.charge(Some(0)).spin(Some(2))), "but the occupations have 0");
}

#[test]
fn a_function_that_its_writer_overwrote_is_named() {
    let mut rng = fastrand::Rng::with_seed(1);
    let orbital = |_| {
        let mut values = Vec::from_iter((1..=30).map(|function| (function, rng.f64() - 0.5)));
        values[5].1 = values[4].1;
        values
    };
    let orbitals = Vec::from_iter((0..24).map(orbital));
    let shells = "f 1 1.00\n0.3 1.0\nd 1 1.00\n0.2 1.0\np 1 1.00\n0.1 1.0\ns 1 1.00\n0.1 1.0";
    let file = atom('f', shells, [0.5, 0.6], &Vec::from_iter(orbitals.iter().map(Vec::as_slice)));
    assert_fails(Molden::parse(&text(&file)), "functions 5 and 6 have the same coefficient");
}

#[test]
fn coefficients_that_fit_only_spherical_shells_need_no_flag() {
    let sparse: [&[(usize, f64)]; 2] = [&[(1, 1.0)], &[(2, 1.0)]];
    let listed: [&[(usize, f64)]; 1] = [&[(1, 1.0), (2, 0.0), (3, 0.0), (4, 0.0), (5, 0.0)]];
    for (letter, orbitals) in [('d', &sparse[..]), ('d', &listed), ('h', &sparse)] {
        let [bare, flagged] = ["", "[5D]\n[9G]"]
            .map(|flags| Molden::parse(&text(&atom(letter, flags, [0.5, 0.6], orbitals))).unwrap());
        assert_eq!(bare.orbitals, flagged.orbitals);
        assert!(bare.warnings[0].contains("[5D]") && flagged.warnings.is_empty());
    }
}

#[test]
fn orca_has_the_other_sign_for_m_of_3_and_4_alone() {
    let each: Vec<[(usize, f64); 1]> = (1..=11).map(|k| [(k, 1.0)]).collect();
    let file = atom(
        'h',
        "[9G]\n[Title]\norca_2mkl",
        [0.5, 0.6],
        &Vec::from_iter(each.iter().map(|one| &one[..])),
    );
    let orbitals = Molden::parse(&text(&file)).unwrap().orbitals;
    let signs: Vec<f64> = (0..11).map(|k| orbitals.coefficients(&[k]).iter().sum()).collect();
    assert_eq!(signs, [1.0, 1.0, 1.0, 1.0, 1.0, -1.0, -1.0, -1.0, -1.0, 1.0, 1.0]);
}

#[test]
fn the_third_column_decides_the_element() {
    let read = |atom: &str| {
        let file = self::atom('s', "", [0.5, 0.6], &[&[(1, 1.0)]]).replace("Ne 1 10", atom);
        Molden::parse(&text(&file)).map(|molden| molden.molecule)
    };
    for (line, symbol, charge, core) in [
        ("NE 1 7", "N", 7, 1),
        ("HG12 1 1", "H", 1, 0),
        ("OD1 1 8", "O", 8, 1),
        ("Na 1 11.0", "Na", 11, 5),
        ("I 1 25", "I", 25, 4),
        ("Fe 1 14", "Fe", 14, 3),
        ("\u{212a} 1 19", "K", 19, 9),
        ("Bi 1 5", "Bi", 5, 0),
        ("CA 1 0", "Ca", 0, 0),
    ] {
        let molecule = read(line).unwrap();
        let atom = &molecule.atoms()[0];
        assert_eq!(
            (atom.symbol(), atom.charge(), molecule.core_orbitals()),
            (Some(symbol), charge, core)
        );
    }
    let contradictory = Molden::parse(&text(&LIH.replacen("Li ", "H ", 1))).unwrap();
    assert_eq!(contradictory.molecule.atoms()[0].symbol(), Some("Li"));
    assert!(contradictory.warnings[0].contains("file:4: the label `H` is not element 3"));
    assert_fails(read("C 1 5.5"), "not a whole number");
}

#[test]
fn a_refusal_names_the_likely_cause() {
    let (start, orbitals) = LIH.split_once("[MO]\n").unwrap();
    let short = LIH.trim_end().rsplitn(5, '\n').last().unwrap();
    let dropped = atom('p', "", [0.5, 0.6], &[&[(1, 0.9)], &[(2, 1.0)], &[(3, 1.0)], &[(1, 0.4)]]);
    for (content, cause) in [
        (&LIH.replace("(AU)", "Angs")[..], "the wrong one of AU and Angs"),
        (&format!("{start}[MO]\n{orbitals}{orbitals}"), "two sets"),
        (short, "only orbital 7 is at fault: the file may be cut short"),
        (&dropped, "there are 4 for 3 functions: its writer may have dropped shells"),
        (&format!("{LIH}{}", LIH.replace("1.654", "1.655")), "another job appended"),
        (&format!("{LIH}{}", LIH.replace("0.78503413363259", "0.78503413363")), "appended"),
    ] {
        assert_fails(Molden::parse(&text(content)), cause);
    }
}
