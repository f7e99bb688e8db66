//! The JSON of the Basis Set Exchange.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::IgnoredAny;

use super::{BasisSet, Template};
use crate::text::{number, quoted};
use crate::{Error, Text, elements};

#[derive(Deserialize)]
struct FileJson {
    elements: BTreeMap<String, ElementJson>,
}

#[derive(Deserialize)]
struct ElementJson {
    #[serde(default)]
    electron_shells: Vec<Shells>,
    ecp_potentials: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number, or a string that holds one")]
enum NumberJson {
    Plain(f64),
    Quoted(String),
}

/// Numbers and shells are checked while they are parsed, so that a fault has a line.
#[derive(Clone, Copy, Deserialize)]
#[serde(try_from = "NumberJson")]
struct Number(f64);

impl TryFrom<NumberJson> for Number {
    type Error = String;

    fn try_from(json: NumberJson) -> Result<Self, String> {
        match json {
            NumberJson::Plain(value) => Ok(Self(value)),
            NumberJson::Quoted(word) => number(word.trim()).map(Self),
        }
    }
}

#[derive(Deserialize)]
struct ShellJson {
    function_type: Option<String>,
    angular_momentum: Vec<usize>,
    exponents: Vec<Number>,
    coefficients: Vec<Vec<Number>>,
}

#[derive(Deserialize)]
#[serde(try_from = "ShellJson")]
struct Shells(Vec<Template>);

impl TryFrom<ShellJson> for Shells {
    type Error = String;

    fn try_from(json: ShellJson) -> Result<Self, String> {
        let (momenta, contractions) = (json.angular_momentum, json.coefficients);
        if let Some(kind) = json.function_type.filter(|kind| !kind.starts_with("gto")) {
            return Err(format!("functions of type {} are not Gaussians", quoted(&kind)));
        } else if let Some(odd) =
            contractions.iter().find(|contraction| contraction.len() != json.exponents.len())
        {
            return Err(format!(
                "a shell has {} exponents, but {} coefficients in a contraction",
                json.exponents.len(),
                odd.len()
            ));
        } else if contractions.is_empty()
            || (momenta.len() != 1 && momenta.len() != contractions.len())
        {
            return Err(format!(
                "a shell has {} angular momenta, but {} contractions",
                momenta.len(),
                contractions.len()
            ));
        }
        let template = |(&l, own): (&usize, &[Vec<Number>])| {
            let (exponents, coefficients) = (
                json.exponents.iter().map(|x| x.0).collect(),
                own.iter().flatten().map(|x| x.0).collect(),
            );
            let template = Template { l, exponents, coefficients, file: String::new(), line: None };
            template.check().map(|()| template).map_err(|cause| cause.to_string())
        };
        momenta
            .iter()
            .zip(contractions.chunks(contractions.len() / momenta.len()))
            .map(template)
            .collect::<Result<_, _>>()
            .map(Self)
    }
}

pub(super) fn read(text: &Text, set: &mut BasisSet) -> Result<(), Error> {
    for (key, element) in text.json::<FileJson>()?.elements {
        let symbol = key.parse().ok().or(elements::number(&key)).and_then(elements::symbol);
        let symbol =
            symbol.ok_or_else(|| text.error(format!("{} is not an element", quoted(&key))))?;
        if element.ecp_potentials.is_some() && set.warnings.is_empty() {
            set.warnings.push(text.error(super::SKIPPED_POTENTIAL).to_string());
        }
        for shell in element.electron_shells.into_iter().flat_map(|shells| shells.0) {
            set.add(symbol, Template { file: text.name().into(), ..shell })?;
        }
    }
    Ok(())
}
