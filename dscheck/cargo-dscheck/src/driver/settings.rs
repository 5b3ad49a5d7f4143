//! Options as flags and in `[package.metadata.dscheck]`. The runtime says which are valid.

use std::path::Path;

use anyhow::{Result, anyhow, bail};
use dscheck_runtime::internal::options::Options;
use serde_json::Value;

use crate::plan::{Settings, option_variable};

const PATHS: [&str; 3] = ["report_dir", "list", "checkpoint"];
const FOR_ONE_RUN: [&str; 2] = ["replay", "shard"];

pub fn is_option(name: &str) -> bool {
    Options::environment_names().any(|known| known == name)
}

/// Gives the value for a test's environment, with a path made to start at `base`.
pub fn validate(name: &str, value: &str, written: &str, base: &Path) -> Result<String> {
    if value.trim().is_empty() {
        bail!("`{written}` needs a value");
    }
    let variable = option_variable(name);
    Options::resolve_in([(variable.clone().into(), value.into())], &[])
        .map_err(|error| anyhow!(error.to_string().replace(&variable, written)))?;
    Ok(match PATHS.contains(&name) {
        true => base.join(value).display().to_string(),
        false => value.to_owned(),
    })
}

/// A `metadata.dscheck` table.
#[derive(Clone, Default)]
pub struct Table {
    pub options: Settings,
    pub skip: Vec<String>,
}

impl Table {
    /// Adds the table of the manifest in `folder`, whose options win.
    pub fn extend(&mut self, metadata: &Value, folder: &Path) -> Result<()> {
        let entries = match &metadata["dscheck"] {
            Value::Null => return Ok(()),
            Value::Object(entries) => entries,
            _ => bail!("it must be a table"),
        };
        for (key, value) in entries {
            let name = key.replace('-', "_");
            if name == "skip" {
                let names: Vec<String> = serde_json::from_value(value.clone())
                    .map_err(|_| anyhow!("`skip` takes a list of names, such as `[\"log\"]`"))?;
                self.skip.extend(names);
            } else if FOR_ONE_RUN.contains(&name.as_str()) {
                bail!("`{key}` is for one run; give it as `--{key}`");
            } else if is_option(&name) {
                let text = value.as_str().map_or(value.to_string(), String::from);
                let text = validate(&name, &text, key, folder)?;
                self.options.insert(name, text);
            } else {
                let names = Options::environment_names();
                let valid = Vec::from_iter(names.filter(|it| !FOR_ONE_RUN.contains(it)));
                let valid = valid.join("`, `");
                bail!("`{key}` is not an option of dscheck; the valid names are `skip`, `{valid}`");
            }
        }
        Ok(())
    }
}
