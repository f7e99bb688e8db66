//! Geminal terms as JSON: one list for every edge, or an object of lists by edge.

use std::fmt;

use gemint::{Geminal, Geminals, Term};
use serde::de::{Deserialize, Deserializer, Error as _, MapAccess, SeqAccess, Visitor};

use crate::text::quoted;
use crate::{Error, Text};

/// Reads `[{"coefficient": c, "exponent": λ}, ...]`, or `{"13": [...], "23": [...]}`.
pub fn read_geminals(text: &Text) -> Result<Geminals, Error> {
    text.json::<GeminalsJson>().map(|json| json.0)
}

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct TermJson {
    coefficient: f64,
    exponent: f64,
}

/// Geminals that are checked while they are parsed, so that a fault has a line.
#[derive(Default)]
pub(crate) struct GeminalsJson(pub Geminals);

struct GeminalJson(Geminal);

struct TermsVisitor;

impl<'de> Visitor<'de> for TermsVisitor {
    type Value = GeminalJson;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of geminal terms")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Self::Value, A::Error> {
        let mut fault = None;
        let terms = std::iter::from_fn(|| {
            list.next_element().map_err(|error| fault = Some(error)).ok().flatten()
        });
        let geminal = Geminal::new(
            terms.map(|TermJson { coefficient, exponent }| Term { coefficient, exponent }),
        );
        fault.map_or_else(|| geminal.map(GeminalJson).map_err(A::Error::custom), Err)
    }
}

impl<'de> Deserialize<'de> for GeminalJson {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_seq(TermsVisitor)
    }
}

struct EdgesVisitor;

impl<'de> Visitor<'de> for EdgesVisitor {
    type Value = Geminals;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of geminal terms, or an object of such lists by edge")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Geminals, A::Error> {
        TermsVisitor.visit_seq(list).map(|json| json.0.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<Geminals, A::Error> {
        let mut edges = Vec::new();
        while let Some(key) = object.next_key::<String>()? {
            let edge = match *key.as_bytes() {
                [i @ b'1'..=b'4', j @ b'1'..=b'4'] if i != j => {
                    [i.min(j), i.max(j)].map(|digit| usize::from(digit - b'0'))
                }
                _ => {
                    return Err(A::Error::custom(format!(
                        "{} is not an edge such as \"13\"",
                        quoted(&key)
                    )));
                }
            };
            if edges.iter().any(|(known, _)| *known == edge) {
                return Err(A::Error::custom(format!("edge {key} is given twice")));
            }
            edges.push((edge, object.next_value::<GeminalJson>()?.0));
        }
        Ok(Geminals::by_edge(edges))
    }
}

impl<'de> Deserialize<'de> for GeminalsJson {
    fn deserialize<D: Deserializer<'de>>(json: D) -> Result<Self, D::Error> {
        json.deserialize_any(EdgesVisitor).map(Self)
    }
}
