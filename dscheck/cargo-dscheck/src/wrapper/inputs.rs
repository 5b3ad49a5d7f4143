//! The files that a crate is made of. Only rustc knows, after it has expanded every macro.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::plan::Build;

/// The inputs in rustc's list.
pub fn read(list: &Path) -> Result<BTreeSet<PathBuf>> {
    let text = fs::read_to_string(list).context("rustc did not list the crate's files")?;
    Ok(dscheck_rewrite::rustc::inputs(&text).into_iter().collect())
}

/// Has cargo compile the crate again when the runtime, this program or the skipped crates change.
pub fn depend_on_plan(list: &Path) -> Result<()> {
    let plan = std::env::var(Build::VARIABLE)?.replace('\\', "\\\\");
    let text = fs::read_to_string(list)?;
    Ok(fs::write(
        list,
        format!("{text}\n# env-dep:{}={plan}\n", Build::VARIABLE),
    )?)
}
