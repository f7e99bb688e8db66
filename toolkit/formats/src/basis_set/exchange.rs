//! The JSON of the Basis Set Exchange.

use std::fmt;

use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::listing::{Listing, Template};
use crate::text::{number, quoted};
use crate::{Error, Text, elements};

#[derive(Deserialize)]
struct FileJson<'a> {
    #[serde(borrow)]
    elements: Elements<'a>,
}

/// Every key with its text. Each is parsed alone, and a key may be there twice.
struct Elements<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Visitor<'de> for Elements<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object of elements")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut object: A) -> Result<Self, A::Error> {
        while let Some(entry) = object.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'de: 'a, 'a> Deserialize<'de> for Elements<'a> {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_map(Elements(Vec::new()))
    }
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
struct Shells {
    templates: Vec<Template>,
    is_cartesian: bool,
}

impl TryFrom<ShellJson> for Shells {
    type Error = String;

    fn try_from(json: ShellJson) -> Result<Self, String> {
        let (momenta, contractions) = (json.angular_momentum, json.coefficients);
        let is_cartesian = json.function_type.as_deref() == Some("gto_cartesian");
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
        let template = |(&l, columns): (&usize, &[Vec<Number>])| {
            let (exponents, coefficients) = (
                json.exponents.iter().map(|x| x.0).collect(),
                columns.iter().flatten().map(|x| x.0).collect(),
            );
            let template = Template { l, exponents, coefficients, file: String::new(), line: None };
            template.check().map(|()| template).map_err(|cause| cause.to_string())
        };
        momenta
            .iter()
            .zip(contractions.chunks(contractions.len() / momenta.len()))
            .map(template)
            .collect::<Result<_, _>>()
            .map(|templates| Self { templates, is_cartesian })
    }
}

pub(super) fn read(text: &Text, set: &mut Listing) -> Result<(), Error> {
    for (key, json) in text.json::<FileJson<'_>>()?.elements.0 {
        let symbol = key.parse().ok().or(elements::number(&key)).and_then(elements::symbol);
        let tag = symbol.unwrap_or(&key);
        set.open(tag, |fault| text.error(fault));
        let element = text.json_part::<ElementJson>(json.get());
        let Ok(element) = element.map_err(|fault| set.blame(tag, fault)) else { continue };
        if element.ecp_potentials.is_some() {
            set.skip_potential(|warning| text.error(warning));
        }
        for Shells { templates, is_cartesian } in element.electron_shells {
            let named = |shell| Template { file: text.name().into(), ..shell };
            set.add(tag, Ok(templates.into_iter().map(named).collect()))?;
            if is_cartesian {
                set.call_cartesian(tag, |warning| text.error(warning));
            }
        }
    }
    Ok(())
}
