//! How far a result may be from its exact value, and the warnings that say so.

use std::fmt;

/// An error below this needs no warning, whatever the threshold.
const HARMLESS: f64 = 1e-9;
/// The most orbitals or densities that a warning lists.
const LISTED: usize = 12;

/// An estimate of the largest error in any element of a contracted result.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Accuracy {
    /// The threshold or the tolerance that was asked for.
    pub threshold: f64,
    /// A bound on what screening left out. It is below the threshold.
    pub screening: f64,
    /// An estimate of the rounding error, which grows with the coefficients.
    pub rounding: f64,
    /// An estimate of the error of a quadrature, or 0 without one.
    pub quadrature: f64,
    /// The number of the quadrature's points.
    pub points: usize,
    /// What magnifies the rounding most, and all else that alone takes it past the
    /// [limit](Accuracy::limit).
    pub suspects: Vec<Suspect>,
}

/// An orbital or a density with coefficients so large that their rounding errors matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Suspect {
    /// An orbital, from 0, of a result that has one set of them.
    Orbital(usize),
    /// An orbital of an electron's bra. Both count from 0.
    #[allow(missing_docs)]
    Bra { electron: usize, orbital: usize },
    /// An orbital of an electron's ket.
    #[allow(missing_docs)]
    Ket { electron: usize, orbital: usize },
    /// One density of an electron's stack.
    #[allow(missing_docs)]
    Density { electron: usize, density: usize },
}

impl fmt::Display for Suspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (what, number, electron) = match *self {
            Self::Orbital(orbital) => return write!(f, "orbital {}", orbital + 1),
            Self::Bra { electron, orbital } => ("bra orbital", orbital, electron),
            Self::Ket { electron, orbital } => ("ket orbital", orbital, electron),
            Self::Density { electron, density } => ("density", density, electron),
        };
        write!(f, "{what} {} of electron {}", number + 1, electron + 1)
    }
}

impl Accuracy {
    /// The whole error: screening, rounding and any quadrature.
    pub fn error(&self) -> f64 {
        self.screening + self.rounding + self.quadrature
    }

    /// The error above which there is a warning: 1e-9, or the threshold if that is larger.
    pub fn limit(&self) -> f64 {
        self.threshold.max(HARMLESS)
    }

    /// What the user should be told, if the error is above its limit.
    pub fn warning(&self) -> Option<String> {
        let error = self.screening + self.rounding;
        (error > self.limit()).then(|| {
            let mut warning = format!(
                "rounding may leave an error of {error:.1e} in the result, more than {:e}",
                self.limit()
            );
            if !self.suspects.is_empty() {
                let names: Vec<_> =
                    self.suspects.iter().take(LISTED).map(Suspect::to_string).collect();
                warning += &format!(
                    ". It is magnified by the coefficients of {}{} (counted from 1)",
                    names.join(", "),
                    match self.suspects.len() - names.len() {
                        0 => String::new(),
                        more => format!(" and {more} more"),
                    }
                );
            }
            warning
        })
    }
}
