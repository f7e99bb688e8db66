//! Files as people have them: each gives the result of a clean one, or a message with its place.

mod basis_sets;
mod fuzz;
mod molden;
mod xyz;

use gemint_formats::{Error, Text};

fn text(content: &str) -> Text {
    Text::new("file", content)
}

#[track_caller]
fn assert_fails<T>(result: Result<T, Error>, message: &str) {
    let found = result.err().unwrap_or_else(|| panic!("expected `{message}`")).to_string();
    assert!(found.contains(message), "expected `{message}`, found `{found}`");
}
