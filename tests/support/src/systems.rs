//! Model molecules of any size, as XYZ lines in ångström.

use std::f64::consts::PI;

use nalgebra::{Rotation3, Vector3};

fn line(symbol: &str, position: Vector3<f64>) -> String {
    format!("{symbol} {:.6} {:.6} {:.6}\n", position.x, position.y, position.z)
}

/// Helium atoms 2 Å apart on a line.
pub fn helium_chain(atoms: usize) -> String {
    (0..atoms).map(|k| line("He", Vector3::new(0.0, 0.0, 2.0 * k as f64))).collect()
}

/// An all-trans alkane with tetrahedral angles.
pub fn alkane(carbons: usize) -> String {
    let (sine, cosine) = ((2.0_f64 / 3.0).sqrt(), (1.0_f64 / 3.0).sqrt());
    let mut text = String::new();
    for k in 0..carbons {
        let side = if k % 2 == 0 { 1.0 } else { -1.0 };
        let carbon = Vector3::new(0.0, 0.77 * cosine * side, 1.54 * sine * k as f64);
        let mut bonds = vec![[sine, cosine * side, 0.0], [-sine, cosine * side, 0.0]];
        bonds.extend((k == 0).then_some([0.0, -cosine * side, -sine]));
        bonds.extend((k + 1 == carbons).then_some([0.0, -cosine * side, sine]));
        text += &line("C", carbon);
        text.extend(bonds.into_iter().map(|bond| line("H", carbon + 1.09 * Vector3::from(bond))));
    }
    text
}

/// A compact ball of water molecules at the liquid's density: a cubic lattice, each turned at random.
pub fn water_cluster(molecules: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let side = (molecules as f64).cbrt() as i32 + 1;
    let range = move || (-side..=side).map(|k| 3.1 * (f64::from(k) + 0.45));
    let mut sites: Vec<_> = range()
        .flat_map(|x| range().flat_map(move |y| range().map(move |z| Vector3::new(x, y, z))))
        .collect();
    sites.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    let molecule = |site: &Vector3<f64>| {
        let turn = Rotation3::from_euler_angles(
            2.0 * PI * rng.f64(),
            PI * rng.f64(),
            2.0 * PI * rng.f64(),
        );
        let hydrogens =
            [0.7572, -0.7572].map(|y| line("H", site + turn * Vector3::new(0.0, y, -0.5865)));
        line("O", *site) + &hydrogens.concat()
    };
    sites[..molecules].iter().map(molecule).collect()
}

/// Benzene.
pub fn benzene() -> String {
    let ring = |symbol, radius: f64| {
        (0..6).map(move |k| {
            line(
                symbol,
                Rotation3::new(Vector3::z() * f64::from(k) * PI / 3.0) * Vector3::x() * radius,
            )
        })
    };
    ring("C", 1.397).chain(ring("H", 2.481)).collect()
}

/// The water of the README.
pub const WATER: &str = "O 0 0 0.1173\nH 0 0.7572 -0.4692\nH 0 -0.7572 -0.4692";
