//! Picks forms from the gallery by name and by tag.

use std::collections::BTreeSet;

use crate::example::{Example, Form};
use crate::gallery::GALLERY;

/// One form of one example.
pub struct Entry {
    /// `counter/fetch_add`.
    pub name: String,
    pub tags: Vec<&'static str>,
    pub form: &'static Form,
    example: &'static str,
}

/// Those that have one of the `names`, if any are given, and all of the `tags`.
pub fn select(names: &[String], tags: &[String]) -> Result<Vec<Entry>, String> {
    let mut entries: Vec<_> = GALLERY.iter().flat_map(entries_of).collect();
    let is_named = |entry: &Entry, name: &String| entry.name == *name || entry.example == name;
    if let Some(name) = names
        .iter()
        .find(|name| !entries.iter().any(|it| is_named(it, name)))
    {
        return Err(format!(
            "no example is named {name:?}; --list shows them all"
        ));
    }
    let known: BTreeSet<_> = entries.iter().flat_map(|it| it.tags.clone()).collect();
    if let Some(tag) = tags.iter().find(|tag| !known.contains(tag.as_str())) {
        let known = Vec::from_iter(known).join(", ");
        return Err(format!(
            "no example has the tag {tag:?}; the tags are {known}"
        ));
    }
    entries.retain(|entry| names.is_empty() || names.iter().any(|name| is_named(entry, name)));
    entries.retain(|entry| tags.iter().all(|tag| entry.tags.contains(&tag.as_str())));
    if entries.is_empty() {
        return Err("none of these examples has all of these tags".to_owned());
    }
    Ok(entries)
}

fn entries_of(example: &Example) -> impl Iterator<Item = Entry> {
    example.forms.iter().map(|form| Entry {
        name: format!("{}/{}", example.name, form.name),
        tags: [example.tags, &[form.tag()]].concat(),
        form,
        example: example.name,
    })
}
