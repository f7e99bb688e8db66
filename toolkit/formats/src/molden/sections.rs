//! The sections of a Molden file, each a heading in brackets and the lines up to the next.

use crate::text::{Line, Lines};
use crate::{Error, Text};

pub(super) const MAX_FUNCTIONS: usize = 5000;
const MAX_SECTIONS: usize = 1000;

pub(super) struct Section<'a> {
    pub heading: Line<'a>,
    /// The section's name, in lower case.
    name: String,
    /// All that follows the heading.
    rest: Lines<'a>,
}

impl<'a> Section<'a> {
    /// The section's lines that are not blank.
    pub fn lines(&self) -> Lines<'a> {
        self.rest.clone().until('[')
    }
}

pub(super) struct Sections<'a> {
    text: &'a Text,
    sections: Vec<Section<'a>>,
}

impl<'a> Sections<'a> {
    pub fn new(text: &'a Text) -> Result<Self, Error> {
        let (mut lines, mut sections) = (text.content_lines(&[])?, Vec::new());
        while let Some(heading) = lines.next() {
            if let Some((name, _)) =
                heading.text.strip_prefix('[').and_then(|rest| rest.split_once(']'))
            {
                if sections.len() == MAX_SECTIONS {
                    return Err(heading.error(format!(
                        "there are more sections than the limit of {MAX_SECTIONS}"
                    )));
                }
                sections.push(Section {
                    heading,
                    name: name.trim().to_lowercase(),
                    rest: lines.clone(),
                });
            }
        }
        Ok(Self { text, sections })
    }

    pub fn all(&self, name: &str) -> impl Iterator<Item = &Section<'a>> {
        self.sections.iter().filter(move |section| section.name.eq_ignore_ascii_case(name))
    }

    pub fn has(&self, name: &str) -> bool {
        self.all(name).next().is_some()
    }

    pub fn first(&self, name: &str) -> Result<&Section<'a>, Error> {
        self.all(name)
            .next()
            .ok_or_else(|| self.text.error(format!("there is no [{name}] section")))
    }

    /// The section of this name. A file that was appended to may repeat it, word for word.
    pub fn one(&self, name: &str) -> Result<&Section<'a>, Error> {
        let words = |section: &Section<'a>| {
            [section.heading].into_iter().chain(section.lines()).map(|line| line.words())
        };
        let first = self.first(name)?;
        match self.all(name).skip(1).find(|again| !words(again).eq(words(first))) {
            Some(again) => Err(again.heading.error(format!(
                "there is a second [{name}] section, which differs from the first; was another job appended? Several runs in one file cannot be read"
            ))),
            None => Ok(first),
        }
    }
}
