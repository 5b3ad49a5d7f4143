//! Lists the loads that must give an initialised value, which LLVM's code marks as `noundef`.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use dscheck_runtime::internal::platform::{load_key, load_list, read_load_list};

/// Writes the list of `output` from its LLVM `code` and the lists of its `dependencies`.
pub fn write_list(output: &Path, code: &str, dependencies: &[PathBuf]) -> Result<()> {
    let inherited = dependencies.iter();
    let inherited = inherited.flat_map(|library| read_load_list(&load_list(library)));
    let keys: BTreeSet<u64> = inherited.chain(defined_loads(code)).collect();
    let bytes: Vec<u8> = keys.into_iter().flat_map(u64::to_le_bytes).collect();
    Ok(fs::write(load_list(output), bytes)?)
}

/// Where several loads have one key, as the tag and the payload of an `Option` may, all must be so.
fn defined_loads(code: &str) -> impl Iterator<Item = u64> {
    let nodes = code.lines().filter(|line| line.starts_with('!'));
    let nodes: HashMap<_, _> = nodes.filter_map(|line| line.split_once(" = ")).collect();
    let mut is_defined = BTreeMap::new();
    // A hook comes straight before its load.
    for (hook, load) in code.lines().zip(code.lines().skip(1)) {
        if let Some(key) = key_of(hook, &nodes) {
            *is_defined.entry(key).or_insert(true) &= load.contains(", !noundef ");
        }
    }
    let keys = is_defined.into_iter();
    keys.filter_map(|(key, is_defined)| is_defined.then_some(key))
}

/// The key of the load that `line` reports, if it reports one.
fn key_of(line: &str, nodes: &HashMap<&str, &str>) -> Option<u64> {
    let hook = line.strip_prefix("  call void @__tsan_")?;
    let hook = hook.trim_start_matches("unaligned_").strip_prefix("read")?;
    let size = hook.split_once('(')?.0.parse().ok()?;
    let location = *nodes.get(field(line, "!dbg ")?)?;
    let number = |name| field(location, name).map_or(Some(0), |it| it.parse().ok());
    let outer = |node: &&str| nodes.get(field(node, "scope: ")?).copied();
    let function = std::iter::successors(Some(location), outer)
        .find(|node| node.contains("!DISubprogram("))?;
    let symbol = field(function, "linkageName: ").or(field(function, "name: "))?;
    let (line, column) = (number("line: ")?, number("column: ")?);
    Some(load_key(symbol.trim_matches('"'), line, column, size))
}

fn field<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    text.split_once(name)?.1.split([',', ')']).next()
}
