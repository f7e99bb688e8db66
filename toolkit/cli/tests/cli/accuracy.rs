//! The error estimate: printed, stored, and a warning where it is large.

use serde_json::Value;

use crate::{Folder, field};

const FLAT: &str = "h2.molden --gaussian 1e-14 --operator G12";

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("h2.molden", include_str!("../../../../tests/data/h2-aug-cc-pvtz.molden"));
    folder
}

fn stored(folder: &Folder, name: &str) -> Value {
    serde_json::from_slice(&folder.read(&format!("{name}.json"))).unwrap()
}

#[test]
fn rounding_is_estimated_stored_and_blamed_on_the_files_orbital() {
    let folder = folder();
    let summary =
        folder.warns(&format!("integrals {FLAT}G13 --orbitals 11 --output out.npy"), "orbital 11 ");
    let (description, error) = (stored(&folder, "out.npy"), || folder.npy("out.npy").1[0] - 1.0);
    let (estimate, mut worst) = (description["error"].as_f64().unwrap(), error().abs());
    // One element's errors may cancel by chance. Other lanes round it otherwise.
    if estimate > 1000.0 * worst {
        folder.run(&format!("integrals {FLAT}G13 --orbitals 11 --output out.npy --simd portable"));
        worst = worst.max(error().abs());
    }
    assert!((worst..1000.0 * worst).contains(&estimate), "{estimate} for {worst}");
    assert_eq!(field(&summary, "error"), format!("{estimate:.1e}"));
    assert!(description["warnings"][0].as_str().unwrap().contains("rounding"));
}

#[test]
fn screen_foresees_the_estimate_and_merge_keeps_it() {
    let folder = folder();
    let summary =
        folder.warns(&format!("integrals {FLAT} --orbitals 11 --output out.npy"), "orbital 11 ");
    let description = stored(&folder, "out.npy");
    let foreseen = folder.warns(&format!("screen {FLAT} --orbitals 11 --json"), "orbital 11 ");
    let foreseen: Value = serde_json::from_str(&foreseen).unwrap();
    assert_eq!(
        [&foreseen["error"], &foreseen["dense_bytes"]],
        [&description["error"], &8.0.into()]
    );
    assert_eq!(foreseen["blocks"].to_string(), field(&summary, "blocks"));

    for k in 1..=2 {
        folder.run(&format!("integrals {FLAT} --orbitals 11 --shard {k}/2 --output {k}.npy"));
    }
    folder.warns("merge 1.npy 2.npy --output merged.npy", "rounding");
    assert_eq!(stored(&folder, "merged.npy")["error"], description["error"]);
}

#[test]
fn an_error_within_the_threshold_gets_no_warning() {
    let folder = folder();
    for (orbital, threshold) in [(1, 1e-12), (1, 1e-6), (11, 1.0)] {
        let job = format!("integrals {FLAT} --orbitals {orbital} --threshold {threshold}");
        assert!(field(&folder.quiet(&job), "error").parse::<f64>().unwrap() <= threshold);
    }
}

#[test]
fn the_methods_give_their_error() {
    let folder = Folder::new();
    folder.write("lih.molden", include_str!("../../../../tests/data/lih.molden"));
    folder.write("f.json", include_str!("../../../../tests/data/lih-geminal.json"));
    let json: Value =
        serde_json::from_str(&folder.quiet("f12 lih.molden --slater 1 --json")).unwrap();
    let summary = folder.quiet("tcdump lih.molden --geminal f.json --output TCDUMP");
    let errors =
        [&json["error"], &stored(&folder, "TCDUMP")["error"]].map(|error| error.as_f64().unwrap());
    assert!(errors.iter().all(|error| (1e-13..1e-11).contains(error)), "{errors:?}");
    assert_eq!(field(&summary, "error"), format!("{:.1e}", errors[1]));
}

#[test]
fn the_checksum_scales_with_the_tensor_however_large_or_small() {
    let folder = Folder::new();
    let norm = |coefficient: f64| {
        folder.write("f.json", format!(r#"[{{"coefficient": {coefficient:e}, "exponent": 1}}]"#));
        let summary = folder
            .run("integrals h2.xyz --basis 6-31G --operator G12 --geminal f.json --threshold 0");
        field(&summary, "checksum").parse::<f64>().unwrap()
    };
    for coefficient in [1e-200, 1e-20, 1e9, 1e200] {
        assert!((norm(coefficient) / coefficient / norm(1.0) - 1.0).abs() < 1e-13, "{coefficient}");
    }
}
