//! Maps locations in instrumented copies of files back to the files themselves.

use std::path::{Path, PathBuf};

use super::Sources;
use crate::report::{Location, Report};

impl Report {
    /// Replaces each mirror's path prefix by the real one. Mirrors keep lines, but not columns.
    pub fn leave_mirrors(&mut self, mirrors: &[(&str, &str)], sources: &Sources) {
        for location in self.locations_mut() {
            if let Some(file) = real_file(&location.file, mirrors) {
                let copy = location.clone();
                location.file = file;
                location.column = real_column(&copy, location, sources).unwrap_or(0);
            }
            location.file = sources.shorten(&location.file);
        }
        for text in self.texts_mut() {
            for (mirror, real) in mirrors.iter().filter(|(mirror, _)| !mirror.is_empty()) {
                *text = text.replace(mirror, real);
            }
        }
    }

    /// Corrects the columns of locations that have their real files' names, but were compiled from
    /// the copies at those names below one of the `folders`.
    pub fn take_columns_from(&mut self, folders: &[PathBuf], sources: &Sources) {
        for location in self.locations_mut() {
            let name = location.file.trim_start_matches('/');
            let mut copies = folders.iter().map(|folder| folder.join(name));
            if let Some(file) = copies.find(|copy| copy.is_file()) {
                let copy = Location {
                    file: file.display().to_string(),
                    ..location.clone()
                };
                location.column = real_column(&copy, location, sources).unwrap_or(0);
            }
        }
    }

    pub(crate) fn locations_mut(&mut self) -> Vec<&mut Location> {
        let (mut all, mut calls) = (Vec::new(), Vec::new());
        all.extend(self.limits.iter_mut().flat_map(|it| &mut it.locations));
        if let Some(advice) = &mut self.advice {
            for change in advice.changes.iter_mut().chain(&mut advice.rejected) {
                all.push(&mut change.location);
            }
        }
        if let Some(failure) = &mut self.failure {
            for blame in &mut failure.locations {
                all.push(&mut blame.location);
                calls.extend(&mut blame.callers);
            }
            for step in &mut failure.trace.steps {
                all.extend(&mut step.location);
                calls.extend(&mut step.callers);
            }
            for allocation in &mut failure.trace.allocations {
                all.extend(&mut allocation.location);
            }
        }
        for call in calls {
            all.push(&mut call.location);
        }
        all
    }

    fn texts_mut(&mut self) -> Vec<&mut String> {
        let mut texts = Vec::new();
        texts.extend(&mut self.notes);
        texts.extend(self.limits.iter_mut().map(|it| &mut it.message));
        if let Some(failure) = &mut self.failure {
            texts.push(&mut failure.message);
            texts.push(&mut failure.output);
            texts.extend(&mut failure.notes);
            texts.extend(&mut failure.help);
        }
        texts
    }
}

impl Sources {
    /// Debug information has absolute paths where the compiler's locations have relative ones.
    /// This gives both the same spelling: relative to the workspace, for files inside it.
    fn shorten(&self, file: &str) -> String {
        let mut roots = self.package.ancestors();
        let workspace = roots.find(|root| root.join("Cargo.lock").is_file());
        let relative = workspace.and_then(|root| Path::new(file).strip_prefix(root).ok());
        relative.map_or_else(|| file.to_owned(), |path| path.display().to_string())
    }
}

fn real_file(file: &str, mirrors: &[(&str, &str)]) -> Option<String> {
    let mut matches = mirrors.iter().filter(|(mirror, _)| !mirror.is_empty());
    matches.find_map(|(mirror, real)| Some(format!("{real}{}", file.strip_prefix(mirror)?)))
}

/// The column of the same word in the real line: the third `load` there for the third one here.
fn real_column(copy: &Location, real: &Location, sources: &Sources) -> Option<u32> {
    let (word, rank) = sources.spot(copy)?.word_and_rank()?;
    sources.spot(real)?.column_of(&word, rank)
}
