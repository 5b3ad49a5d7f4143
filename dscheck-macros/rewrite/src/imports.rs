//! `use` trees as flat lists.

use syn::UseTree;

/// One name that a `use` brings in, or one glob.
pub struct Import {
    /// The name that it binds; `*` for a glob.
    pub name: String,
    /// What it names; for a glob, the module.
    pub path: Vec<String>,
}

/// Every import of a `use` tree.
pub fn flatten(tree: &UseTree) -> Vec<Import> {
    let mut imports = Vec::new();
    collect(tree, &[], &mut imports);
    imports
}

fn collect(tree: &UseTree, prefix: &[String], imports: &mut Vec<Import>) {
    let extended = |name: &syn::Ident| match name == "self" && !prefix.is_empty() {
        true => prefix.to_vec(),
        false => [prefix, &[name.to_string()]].concat(),
    };
    let (name, path) = match tree {
        UseTree::Path(path) => return collect(&path.tree, &extended(&path.ident), imports),
        UseTree::Group(group) => {
            return group.items.iter().for_each(|t| collect(t, prefix, imports));
        }
        UseTree::Name(leaf) => {
            let path = extended(&leaf.ident);
            (path[path.len() - 1].clone(), path)
        }
        UseTree::Rename(leaf) => (leaf.rename.to_string(), extended(&leaf.ident)),
        UseTree::Glob(_) => ("*".to_string(), prefix.to_vec()),
    };
    imports.push(Import { name, path });
}
