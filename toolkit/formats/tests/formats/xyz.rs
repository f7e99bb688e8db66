//! XYZ files, and the encodings of any text.

use gemint_formats::{Error, Molecule, Text, Unit, XyzOptions};

use crate::{assert_fails, text};

pub const CLEAN: &str = "2\nhydroxide, 1 Å\nO 0 0 0.5\nH 0 -0.25 1.5\n";

fn read(content: &str) -> Result<Molecule, Error> {
    Molecule::from_xyz(&text(content), XyzOptions::default())
}

fn essence(molecule: &Molecule) -> Vec<(Option<&'static str>, usize, [f64; 3])> {
    molecule.atoms().iter().map(|atom| (atom.symbol(), atom.charge(), atom.position())).collect()
}

#[test]
fn ordinary_files_read_as_the_clean_one() {
    let clean = essence(&read(CLEAN).unwrap());
    assert_eq!(clean[1], (Some("H"), 1, [0.0, -0.25 / 0.52917721092, 1.5 / 0.52917721092]));
    for content in [
        "o 0 0 0.5\nh 0 -0.25 1.5",
        "\n\n 2 \n\n8\t0\t0\t0.5\n\n1\t0\t-.25\t+1.5\n\n\n",
        "2\n12\nO1 0 0 5D-1 # oxygen\nH_a 0 −0.25 1.5e0\n",
        "1 O 0 0 0.5\n2 H 0 -0.25 1.5",
        "1 8 oxygen 0 0 0.5\n2 1 Hydrogen 0 -0.25 1.5",
        "O 0.00 0.00 0.50 -0.80\nH 0.00 -0.25 1.50 0.40",
        "2\nProperties = \"species:S:1 : flag:I:1 : pos:R:3\"\nO 1 0 0 0.5\nH 0 0 -0.25 1.5",
        "2\r\n\r\nO 0 0 0.5 -1 0 0\r\nH 0 -0.25 1.5 0 0 0\r\n\u{1a}",
        "2\rpbc=\"F F F\" Properties=id:I:1:pos:R:3:species:S:1\r1 0 0 0.5 O\r2 0 -0.25 1.5 D\r",
    ] {
        assert_eq!(essence(&read(content).unwrap()), clean, "{content:?}");
    }
}

#[test]
fn every_encoding_reads_alike() {
    let marked = format!("\u{feff}{CLEAN}");
    let utf16 = |content: &str, bytes: fn(u16) -> [u8; 2]| {
        content.encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    for bytes in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        CLEAN.chars().map(|c| c as u8).collect(),
    ] {
        assert_eq!(
            Molecule::from_xyz(&Text::decode("file", bytes).unwrap(), XyzOptions::default()),
            read(CLEAN)
        );
    }
    assert_fails(Text::decode("file", b"\x93NUMPY\x01\x00".to_vec()), "not a text file");
}

#[test]
fn ghosts_have_an_element_and_no_charge() {
    for label in ["ghost-O", "GHOST_o2", "X-O", "Gh(O)", "@O", "O:", "O-Bq", "bqO"] {
        assert_eq!(
            essence(&read(&format!("{label} 0 0 0")).unwrap()),
            [(Some("O"), 0, [0.0; 3])],
            "{label}"
        );
    }
    assert_eq!(
        essence(&read("X 0 0 0\nXe 0 0 0").unwrap()),
        [(None, 0, [0.0; 3]), (Some("Xe"), 54, [0.0; 3])]
    );
}

#[test]
fn a_unit_and_a_frame_can_be_chosen() {
    let frames = text("1\n\nH 0 0 1\n1\n\nH 0 0 2\n");
    let options = |frame| XyzOptions::default().unit(Unit::Bohr).frame(frame);
    assert_eq!(
        Molecule::from_xyz(&frames, options(Some(2))).unwrap().atoms()[0].position(),
        [0.0, 0.0, 2.0]
    );
    assert_fails(Molecule::from_xyz(&frames, options(None)), "file:4: a second frame");
    assert_fails(Molecule::from_xyz(&frames, options(Some(3))), "there is no frame 3");
}

#[test]
fn each_fault_has_its_line_and_cause() {
    for (content, message) in [
        ("", "file: the file has no atoms"),
        ("3\n\nH 0 0 0\nH 0 0 1", "file:1: the atom count is 3, but 2"),
        ("1\n\nH 0 0 0\nH 0 0 1", "file:1: the atom count is 1, but 2"),
        ("2\nH 0 0 0\nH 0 0 1", "file:1: the atom count is 2, but 1"),
        ("H 0 0 0\nH 0 1", "file:2: `H 0 1` has 3 columns"),
        ("H 0 0 0\nH 0 0 1 2", "file:2: `H 0 0 1 2` has 5 columns"),
        ("Qq 0 0 0", "file:1: `Qq` is not an element"),
        ("H 0 0 nan", "file:1: `nan` is not a finite number"),
        ("H 0 0 1e300", "file:1: coordinate"),
        ("H 0 0 0,74", "use a decimal point"),
        ("O 8.0 0 0 0\nH 1.0 0 0 1", "could be x or the nuclear charge"),
        ("O 1 0.0 0.0 0.1\nH 2 0.0 0.7 0.5", "column 2 could be x or an index"),
        ("O 1.0 0.0 0.0 0.1\nH 2.0 0.0 0.7 0.5", "could be x or an index"),
        ("O -1 0 0 0.1\nH 0 0 0.7 0.5", "a flag"),
        ("O 0.0 0.000 0.000 0.117", "a flag"),
        ("O 0 0.1 0.2 0.3 -0.8 16.0\nH 0 0.0 0.7 0.5 0.4 1.0", "a flag"),
        ("O 15.999 0 0 0.1\nH 1.008 0 0.7 0.5", "the mass"),
        ("1 8 0.0 0.0 0.1\n2 1 0.0 0.7 0.5", "column 2 could be x"),
        ("1 8 0 0.0 0.0 0.1\n2 1 0 0.0 0.7 0.5", "column 2 could be x"),
        ("8 1 0.0 0.0 0.1\n1 2 0.0 0.7 0.5", "column 2 could be x"),
        ("1 O 8 0.0 0.0 0.1\n2 H 1 0.0 0.7 0.5", "column 3 could be x"),
        ("1 0.5 0 0 O\n2 0.2 0 1 H", "the elements could be in column 1 or in column 5"),
        ("1 0 0 0\n2 0 0 1\n3 0 1 0", "atomic numbers or an index"),
        ("1\nspecies:S:1:forces:R:3:pos:R:3\nH 0.1 0 0 0 0 1", "not after `Properties=`"),
        ("999999999999\n\nH 0 0 0", "more atoms than the limit"),
    ] {
        assert_fails(read(content), message);
    }
    assert_fails(read(&"H 0 0 0\n".repeat(100_001)), "more atoms than the limit");
    assert_fails(read(&"H".repeat(70_000)), "file:1: the line is longer than the limit");
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len(1 << 33).unwrap();
    assert_fails(Text::read(file.path()), "larger than the limit of 128 MiB");
}
