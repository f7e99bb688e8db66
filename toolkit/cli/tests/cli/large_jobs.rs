//! Sparse output, shards, and their merging.

use serde_json::Value;

use crate::{Folder, field};

const JOB: &str =
    "integrals water.xyz --basis STO-3G --operator G13G23 --gaussian 0.9 --threshold 1e-8";

/// The records of a sparse file of three electrons, sorted.
fn records(folder: &Folder, name: &str) -> Vec<([u32; 6], f64)> {
    let record = |bytes: &[u8; 32]| {
        let indices = std::array::from_fn(|k| u32::from_le_bytes(bytes.as_chunks().0[k]));
        (indices, f64::from_le_bytes(bytes.as_chunks().0[3]))
    };
    let mut records: Vec<_> = folder.read(name)[256..].as_chunks().0.iter().map(record).collect();
    records.sort_by_key(|record| record.0);
    records
}

#[test]
fn sparse_records_are_elements_of_the_dense_tensor_in_a_fixed_order() {
    let folder = Folder::new();
    folder.run(&format!("{JOB} --output dense.npy"));
    folder.run(&format!("{JOB} --sparse --output one.npy --threads 1"));
    folder.run(&format!("{JOB} --sparse --output many.npy --threads 3"));
    assert!(folder.read("one.npy") == folder.read("many.npy"));
    let (dense, records) = (folder.npy("dense.npy").1, records(&folder, "one.npy"));
    assert!(records.iter().all(|(indices, value)| {
        (dense[indices.iter().fold(0, |at, &k| at * 7 + k as usize)] - value).abs() < 1e-13
    }));
    let description: Value = serde_json::from_slice(&folder.read("one.npy.json")).unwrap();
    assert_eq!(
        [&description["version"], &description["data"]["records"], &description["threshold"]],
        [&1.into(), &records.len().into(), &Value::from(1e-8)]
    );
    assert!(
        records.len() > 1000 && folder.npy("one.npy").0.contains(&format!("({}, )", records.len()))
    );
}

#[test]
fn merged_shards_agree_with_one_process() {
    for sparse in ["", "--sparse"] {
        let folder = Folder::new();
        let whole = folder.run(&format!("{JOB} {sparse} --output whole.npy"));
        let blocks = |k: usize| {
            field(&folder.run(&format!("{JOB} {sparse} --shard {k}/3 --output {k}.npy")), "blocks")
                .parse::<u64>()
                .unwrap()
        };
        assert_eq!((1..=3).map(blocks).sum::<u64>().to_string(), field(&whole, "blocks"));
        folder.run("merge 3.npy 1.npy 1.npy.json 2.npy --output merged.npy");
        let values = |name| {
            if sparse.is_empty() {
                folder.npy(name).1
            } else {
                records(&folder, name).iter().map(|record| record.1).collect()
            }
        };
        assert_eq!(folder.npy("merged.npy").0, folder.npy("whole.npy").0);
        assert!(
            values("merged.npy")
                .iter()
                .zip(values("whole.npy"))
                .all(|(a, b)| (a - b).abs() <= 1e-13)
        );
    }
}

#[test]
fn merge_refuses_missing_doubled_foreign_and_damaged_parts() {
    let folder = Folder::new();
    for (name, options) in
        [("1", "1/2"), ("2", "2/2"), ("third", "2/3"), ("other", "2/2 --unit bohr")]
    {
        folder.run(&format!("{JOB} --output {name}.npy --shard {options}"));
    }
    folder.fails("merge 2.npy --output out.npy", "missing: 1/2");
    folder.fails("merge 1.npy 2.npy 1.npy --output out.npy", "shard 1/2 is doubled");
    folder.fails("merge 1.npy third.npy --output out.npy", "third.npy: a foreign part");
    folder.fails("merge 1.npy other.npy --output out.npy", "differs from 1.npy in its basis");
    folder.fails("merge 1.npy h2.xyz --output out.npy", "cannot read the description of h2.xyz");
    folder.write("2.npy", folder.read("1.npy"));
    folder.fails("merge 1.npy 2.npy --output out.npy", "2.npy: the part is damaged");
    assert!(!folder.path("out.npy").exists());
    folder.fails(&format!("{JOB} --shard 0/2"), "1 <= I <= N");
}

#[test]
fn parts_stored_in_format_version_1_still_merge() {
    let folder = Folder::new();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/data/output-v1");
    for name in ["1.npy", "1.npy.json", "2.npy", "2.npy.json"] {
        folder.write(name, std::fs::read(format!("{stored}/{name}")).unwrap());
    }
    folder.run("merge 1.npy 2.npy --output out.npy");
    assert!((folder.npy("out.npy").1[5] - 0.5697).abs() < 1e-4);
}

const ENDLESS: &str =
    "integrals water.xyz --basis cc-pVQZ --operator C12G13G23 --slater 1 --sparse --output";

#[test]
fn an_unwritable_path_fails_before_the_work() {
    let folder = Folder::new();
    folder.fails(&format!("{ENDLESS} nowhere/out.npy"), "nowhere/out.npy: cannot write it");
    folder.fails(&format!("{ENDLESS} ."), "not a regular file");
}
