//! `gemint integrals`.

use crate::{Folder, field};

#[test]
fn the_tensor_of_h2_has_the_textbook_values_in_physicists_order() {
    let folder = Folder::new();
    folder.run("integrals h2.xyz --basis sto-3g --operator C12 --output out.npy");
    let (header, values) = folder.npy("out.npy");
    assert!(header.contains("'<f8'") && header.contains("(2, 2, 2, 2"));
    // ⟨11|11⟩, ⟨11|12⟩, ⟨11|22⟩ and ⟨12|12⟩ at 1.4 bohr.
    for (position, expected) in [(0, 0.7746), (1, 0.4441), (3, 0.2970), (5, 0.5697)] {
        assert!((values[position] - expected).abs() < 1e-4);
    }
}

#[test]
fn the_summary_describes_the_tensor_whatever_the_threads() {
    let folder = Folder::new();
    let job = "integrals water.xyz --basis STO-3G --operator C12G13 --gaussian 0.8 --threshold 0";
    let summary = folder.run(&format!("{job} --threads 3 --output out.npy"));
    assert_eq!([field(&summary, "functions"), field(&summary, "blocks")], ["7", "3375"]);
    assert_eq!(field(&summary, "SIMD"), gemint::Simd::best().name());
    let norm = folder.npy("out.npy").1.iter().map(|value| value * value).sum::<f64>().sqrt();
    assert!((field(&summary, "checksum").parse::<f64>().unwrap() / norm - 1.0).abs() < 1e-12);
    assert_eq!(
        field(&folder.run(&format!("{job} --threads 1")), "checksum"),
        field(&summary, "checksum")
    );
}

#[test]
fn a_terms_file_serves_every_edge_or_each() {
    let folder = Folder::new();
    let term = r#"[{"coefficient": 1, "exponent": 0.8}]"#;
    folder.write("all.json", term);
    folder.write("each.json", format!(r#"{{"13": {term}, "23": {term}}}"#));
    let run = |geminal: &str| {
        folder.run(&format!("integrals h2.xyz --basis 6-31G --operator G13G23 {geminal}"))
    };
    for file in ["--geminal all.json", "--geminal each.json"] {
        assert_eq!(field(&run(file), "checksum"), field(&run("--gaussian 0.8"), "checksum"));
    }
}

#[test]
fn cartesian_d_shells_have_six_functions() {
    let job = "integrals water.xyz --basis 6-31G* --operator C12";
    let folder = Folder::new();
    assert_eq!(field(&folder.run(job), "functions"), "18");
    assert_eq!(field(&folder.run(&format!("{job} --cartesian")), "functions"), "19");
}

#[test]
fn bad_arguments_name_their_cause_and_leave_an_earlier_file_whole() {
    let folder = Folder::new();
    folder.write("out.npy", "earlier");
    let faults = [
        ("--basis cc-pVQZ --operator C12G13 --slater 1", "takes 18.5 TB: too large for memory"),
        ("--basis cc-pVDZZ --operator C12", "did you mean cc-pVDZ?"),
        ("--basis none.nw --operator C12", "none.nw: cannot read it"),
        ("--basis STO-3G --operator C12G13", "give --slater, --gaussian or --geminal"),
        ("--basis STO-3G --operator C12G1 --slater 1", "malformed operator"),
        ("--basis STO-3G --operator G12 --slater -1", "not a positive"),
        ("--basis STO-3G --operator G12 --slater 1 --gaussian 1", "cannot be used with"),
        ("--basis STO-3G --operator C12 --threshold -1e-8", "is negative"),
        ("--basis STO-3G --operator C12 --threshold nan", "not a finite number"),
        ("--basis STO-3G --operator C12 --threads 0", "--threads"),
        ("--basis STO-3G --operator C12 --simd mmx", "this processor has"),
    ];
    for (arguments, cause) in faults {
        folder.fails(&format!("integrals water.xyz --output out.npy {arguments}"), cause);
    }
    assert_eq!(folder.read("out.npy"), b"earlier");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 3);
}
