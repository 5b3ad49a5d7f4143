//! Wording that every form of the report shares.

use std::fmt::{Display, Write};

/// `1 step`, `2,048 steps`.
pub fn counted(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for comma in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(comma, ',');
    }
    format!("{digits} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The text of each item, with `separator` between them.
pub fn joined(items: impl IntoIterator<Item: Display>, separator: &str) -> String {
    let (mut text, mut before) = (String::new(), "");
    for item in items {
        _ = write!(text, "{before}{item}");
        before = separator;
    }
    text
}
