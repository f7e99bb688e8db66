//! `gemint screen`.

use serde_json::Value;

use crate::{Folder, field};

fn helium(atoms: usize) -> Folder {
    let folder = Folder::new();
    folder.write("he.xyz", (0..atoms).map(|k| format!("He 0 0 {}\n", 2 * k)).collect::<String>());
    folder
}

#[test]
fn screen_counts_the_blocks_that_integrals_computes() {
    let folder = helium(5);
    let job = "he.xyz --basis 6-31G --operator C12G14G23 --gaussian 1 --threshold 1e-5";
    let json: Value = serde_json::from_str(&folder.run(&format!("screen {job} --json"))).unwrap();
    let names: Vec<&Value> =
        json["levels"].as_array().unwrap().iter().map(|level| &level["name"]).collect();
    assert_eq!(names, ["pairs", "quartets", "sextets", "octets"]);
    assert_eq!(
        [&json["levels"][0]["total"], &json["levels"][3]["kept"]],
        [&55.into(), &json["blocks"]]
    );
    assert_eq!(json["estimate"], false);
    for command in ["screen", "integrals"] {
        assert_eq!(
            field(&folder.run(&format!("{command} {job}")), "blocks"),
            json["blocks"].to_string()
        );
    }
}

#[test]
fn counts_past_64_bits_do_not_overflow() {
    let output = helium(2000)
        .run("screen he.xyz --basis 6-31G --operator C12G13G34 --slater 1 --threshold 0 --json");
    assert!(output.contains(&format!("\"blocks\": {}", 8_002_000_u128.pow(4))), "{output}");
}
