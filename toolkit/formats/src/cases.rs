//! Single blocks described in JSON, as `gemint eval` takes them.

use gemint::{Basis, Form, Operator, PointCharge, Shell};
use serde::Deserialize;
use serde::de::IgnoredAny;

use crate::geminal::GeminalsJson;
use crate::text::quoted;
use crate::{Error, Text};

/// One block to compute.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// What the file calls it.
    pub name: String,
    /// The operator, with its geminals.
    pub operator: Operator,
    /// The bra shells in order, and then the ket shells.
    pub basis: Basis,
    /// The row-major positions of the elements wanted, or `None` for the whole block.
    pub elements: Option<Vec<usize>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ShellJson {
    l: usize,
    center: [f64; 3],
    exponents: Vec<f64>,
    coefficients: Coefficients,
    derivative: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ChargeJson {
    charge: f64,
    center: [f64; 3],
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "coefficients must be a list of numbers, or a list of such lists")]
enum Coefficients {
    One(Vec<f64>),
    Several(Vec<Vec<f64>>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CaseJson {
    name: String,
    operator: String,
    #[serde(default)]
    geminals: GeminalsJson,
    #[serde(default)]
    charges: Vec<ChargeJson>,
    spherical: Option<bool>,
    bra: Vec<ShellJson>,
    ket: Vec<ShellJson>,
    elements: Option<Vec<Vec<usize>>>,
    #[serde(default, rename = "expected")]
    _expected: IgnoredAny,
}

/// Reads a JSON list of cases. `docs/command-line.md` describes the format.
pub fn read_cases(text: &Text) -> Result<Vec<Case>, Error> {
    let convert = |(index, json): (usize, CaseJson)| {
        let name = quoted(&json.name);
        json.convert().map_err(|cause| text.error(format!("case {} {name}: {cause}", index + 1)))
    };
    text.json::<Vec<CaseJson>>()?.into_iter().enumerate().map(convert).collect()
}

impl ShellJson {
    fn convert(self) -> Result<Shell, Error> {
        let contractions = match self.coefficients {
            Coefficients::One(only) => vec![only],
            Coefficients::Several(all) => all,
        };
        if let Some(odd) =
            contractions.iter().find(|contraction| contraction.len() != self.exponents.len())
        {
            return Err(Error::new(format!(
                "{} exponents, but {} coefficients",
                self.exponents.len(),
                odd.len()
            )));
        }
        let shell = Shell::new(self.l, self.center, &self.exponents, &contractions.concat())?;
        match self.derivative {
            Some(name) => Ok(shell.derivative(name.parse()?)?),
            None => Ok(shell),
        }
    }
}

impl CaseJson {
    fn convert(self) -> Result<Case, Error> {
        let charges: Vec<_> = self
            .charges
            .iter()
            .map(|&ChargeJson { charge, center }| PointCharge { charge, center })
            .collect();
        let operator = Operator::parse_with_charges(&self.operator, self.geminals.0, &charges)?;
        if operator.charges().len() != charges.len() {
            return Err(Error::new(format!("there are charges, but {operator} has no factor N")));
        }
        let n = operator.electrons();
        let mut shells = Vec::new();
        for (field, list) in [("bra", self.bra), ("ket", self.ket)] {
            if list.len() != n {
                return Err(Error::new(format!(
                    "{field} has {} shells, but {operator} has {n} electrons",
                    list.len()
                )));
            }
            for (k, shell) in list.into_iter().enumerate() {
                shells.push(
                    shell
                        .convert()
                        .map_err(|cause| Error::new(format!("{field}[{k}]: {cause}")))?,
                );
            }
        }
        let basis = Basis::new(
            shells,
            if self.spherical == Some(false) { Form::Cartesian } else { Form::Spherical },
        )?;
        let shape: Vec<usize> = (0..2 * n).map(|shell| basis.functions_of(shell).len()).collect();
        let position = |element: &Vec<usize>| {
            let step = |position: usize, (&index, &length): (&usize, &usize)| {
                (index < length).then(|| position.saturating_mul(length).saturating_add(index))
            };
            let found = element
                .iter()
                .zip(&shape)
                .try_fold(0, step)
                .filter(|_| element.len() == shape.len());
            found.ok_or_else(|| {
                Error::new(format!("element {element:?} is not within the shape {shape:?}"))
            })
        };
        let elements = self.elements.map(|list| list.iter().map(position).collect()).transpose()?;
        Ok(Case { name: self.name, operator, basis, elements })
    }
}
