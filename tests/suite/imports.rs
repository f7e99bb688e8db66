//! No files or folders of a crate import each other in a circle, and the runtime has no SIMD code.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use gemint_tests::repository;

/// A path from the root of a crate, or as it is written.
type Segments = Vec<String>;

fn children(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

/// The code of each module under `folder`, without comments and unit tests.
fn read(folder: &Path, prefix: &[String], modules: &mut BTreeMap<Segments, String>) {
    for path in children(folder) {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = [prefix, std::slice::from_ref(&name)].concat();
        if path.is_dir() {
            read(&path, &module, modules);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().take_while(|line| *line != "#[cfg(test)]");
            let code =
                Vec::from_iter(code.filter(|line| !line.trim_start().starts_with("//"))).join("\n");
            modules.insert(
                if name == "mod" || name == "lib" { prefix.to_vec() } else { module },
                code,
            );
        }
    }
}

/// Every path in some code, with the braces of a `use` multiplied out.
fn paths(code: &str) -> Vec<Segments> {
    let (mut found, mut open, mut current) = (Vec::new(), vec![Vec::new()], Segments::new());
    // What a macro names is imported by the crate that uses it.
    let code = code.replace("$crate", "user").replace("::{", "::(<)").replace("::", "§");
    for piece in code.split_inclusive(|c: char| !c.is_alphanumeric() && c != '_') {
        let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric() && c != '_');
        current.extend((!word.is_empty()).then(|| word.to_owned()));
        match &piece[word.len()..] {
            "§" => {}
            "(" if word.is_empty() => {}
            "<" if word.is_empty() && !current.is_empty() => {
                open.push([open.last().unwrap().clone(), std::mem::take(&mut current)].concat());
            }
            end => {
                found.push([open.last().unwrap().clone(), std::mem::take(&mut current)].concat());
                open.truncate(open.len() - usize::from(end == "}" && open.len() > 1));
            }
        }
    }
    found.retain(|path| path.len() > 1);
    found
}

/// The module that defines what `path` names in the module `at`, if it is in this crate.
fn resolve(
    modules: &BTreeMap<Segments, String>,
    at: &[String],
    path: &[String],
) -> Option<Segments> {
    let mut at = at.to_vec();
    for (k, segment) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => at.clear(),
            "super" => _ = at.pop(),
            "self" => {}
            _ if modules.contains_key(&child) => at = child,
            _ if k == 0 => return None,
            _ => {
                let uses = modules[&at].split(';').filter(|statement| statement.contains("use "));
                let exported = uses
                    .flat_map(|statement| paths(&format!("{statement};")))
                    .find(|used_path| used_path.last() == Some(segment));
                // The generator's templates name things that only the generated code has.
                let is_here = modules[&at].contains(&format!(" {segment}"));
                return exported
                    .and_then(|used_path| resolve(modules, &at, &used_path))
                    .or(is_here.then_some(at));
            }
        }
    }
    Some(at)
}

/// The imports that remain once everything that no circle passes through is gone.
fn circles(mut imports: BTreeSet<(Segments, Segments)>) -> BTreeSet<(Segments, Segments)> {
    imports.retain(|(from, to)| from != to);
    loop {
        let (importing, imported): (BTreeSet<_>, BTreeSet<_>) = imports.iter().cloned().unzip();
        let before = imports.len();
        imports.retain(|(from, to)| imported.contains(from) && importing.contains(to));
        if imports.len() == before {
            return imports;
        }
    }
}

fn circles_of(modules: &BTreeMap<Segments, String>) -> BTreeSet<(Segments, Segments)> {
    let mut imports = BTreeSet::new();
    for (at, code) in
        modules.iter().filter(|(at, _)| !at.iter().any(|segment| segment == "generated"))
    {
        let targets = paths(code).into_iter().filter_map(|path| resolve(modules, at, &path));
        imports.extend(targets.map(|to| (at.clone(), to)));
    }
    let folder = |module: &Segments| module[..module.len().min(1)].to_vec();
    let folders = imports.iter().map(|(from, to)| (folder(from), folder(to))).collect();
    &circles(imports) | &circles(folders)
}

#[test]
fn nothing_imports_in_a_circle() {
    let mut crates = ["generator", "kernels", "runtime"].map(repository).to_vec();
    crates.extend(
        ["kernels", "toolkit"].into_iter().flat_map(|folder| children(&repository(folder))),
    );
    crates.retain(|folder| folder.join("Cargo.toml").exists());
    assert!(crates.len() >= 15);
    for folder in crates {
        let mut modules = BTreeMap::new();
        read(&folder.join("src"), &[], &mut modules);
        assert_eq!(circles_of(&modules), BTreeSet::new(), "{}", folder.display());
        if folder.ends_with("runtime") {
            assert!(modules.values().all(|code| !code.contains("Vector")));
        }
    }
}

#[test]
fn a_circle_through_a_reexport_is_found() {
    let files = [
        ("", "pub use a::{First, Other};"),
        ("a", "use crate::b::{self, f}; pub struct First;"),
        ("b", "fn f(_: crate::First) {}"),
    ];
    let name = |name: &str| Vec::from_iter((!name.is_empty()).then(|| name.to_owned()));
    let found = circles_of(
        &files.into_iter().map(|(module, code)| (name(module), code.to_owned())).collect(),
    );
    assert_eq!(found, [(name("a"), name("b")), (name("b"), name("a"))].into());
}
