//! A module's source, boiled down to what it defines and which paths each definition mentions.

use super::scan::{Paths, Scan};
use dscheck_rewrite::Facts;
use dscheck_rewrite::imports::{self, Import};
use dscheck_rewrite::syntax::{self, may_be_ours, type_head};
use dscheck_rewrite::tokens::{each_ident, mentions};
use proc_macro2::TokenStream;
use quote::ToTokens;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;
use syn::{Attribute, Item};

#[derive(Default)]
pub struct Outline {
    pub definitions: Vec<Definition>,
    pub imports: Vec<(Import, Marked)>,
    /// Each `extern crate`, as the name that it binds and the crate's own.
    pub crates: BTreeMap<String, String>,
    pub children: Vec<Child>,
    /// What the imports show, for the rewriter.
    pub facts: Facts,
    pub calls_instrument_crate: bool,
}

/// Whether one of our attributes instruments something.
#[derive(Clone, Copy, PartialEq)]
pub enum Marked {
    No,
    Yes,
    /// Through a `cfg_attr`, which is taken to hold only in the crate under test.
    InTests,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Type,
    /// An `impl`, under the name of its type.
    Impl,
    Trait,
    Static,
    Function,
    Other,
}

pub struct Definition {
    pub name: String,
    pub kind: Kind,
    pub line: usize,
    pub marked: Marked,
    pub paths: Paths,
    /// The paths in the types that it takes from and gives to its users.
    pub interface: Paths,
    /// The names that it declares inside itself.
    pub declares: BTreeSet<String>,
    /// For a call of a macro, the names that it may define.
    pub generates: BTreeSet<String>,
    /// Whether it may give out values whose types do not show where they come from.
    pub has_trait_objects: bool,
    pub has_function_pointers: bool,
    /// For an `impl`: the paths of its type and its trait, and the names of its functions.
    pub self_type: Vec<String>,
    pub implements: Vec<String>,
    pub methods: Vec<String>,
    /// Whether a `static` is declared inside it.
    pub has_static: bool,
    pub is_mutable_static: bool,
    pub is_sync_impl: bool,
    pub has_cell: bool,
    pub has_pointer: bool,
    pub has_unsafe_block: bool,
    pub facts: Facts,
}

pub struct Child {
    pub name: String,
    pub marked: Marked,
    pub lines: RangeInclusive<usize>,
    pub path_attribute: Option<String>,
    pub inline: Option<Arc<Outline>>,
}

impl Outline {
    /// Every attribute in a crate asks for the same files, so they are kept until they change.
    pub fn of_file(file: &Path) -> Option<Arc<Outline>> {
        type Cache = BTreeMap<PathBuf, (SystemTime, Arc<Outline>)>;
        static CACHE: Mutex<Cache> = Mutex::new(Cache::new());
        let modified = file.metadata().and_then(|data| data.modified()).ok()?;
        let mut cache = CACHE.lock().unwrap_or_else(PoisonError::into_inner);
        if cache.get(file).is_none_or(|(read, _)| *read != modified) {
            let source = std::fs::read_to_string(file).ok()?;
            let outline = crate::invocation::with_own_tokens(|| {
                let tokens = dscheck_rewrite::tokenize(&source).ok()?;
                let parsed = dscheck_rewrite::parse_file(tokens.clone(), 2024);
                let parsed = parsed.or_else(|_| dscheck_rewrite::parse_file(tokens, 2015));
                parsed.ok().map(|file| Outline::of_items(&file.items))
            })?;
            cache.insert(file.into(), (modified, Arc::new(outline)));
        }
        cache.get(file).map(|(_, outline)| outline.clone())
    }

    pub fn of_items(items: &[Item]) -> Outline {
        let mut outline = Outline::default();
        items.iter().for_each(|item| outline.add(item));
        outline
    }

    fn add(&mut self, item: &Item) {
        match item {
            Item::Use(import) => {
                let flat = imports::flatten(&import.tree).into_iter();
                self.imports
                    .extend(flat.map(|flat| (flat, marked(&import.attrs))));
                self.facts.learn(std::slice::from_ref(item));
            }
            Item::ExternCrate(item) => {
                let name = item.rename.as_ref().map_or(&item.ident, |(_, alias)| alias);
                self.crates.insert(name.to_string(), item.ident.to_string());
            }
            Item::Mod(module) => self.children.push(Child::of(module)),
            Item::Macro(call) if syntax::last_name(&call.mac.path) == "instrument_crate" => {
                self.calls_instrument_crate = true;
            }
            _ => self.definitions.extend(Definition::of(item)),
        }
    }
}

impl Child {
    fn of(module: &syn::ItemMod) -> Child {
        let path_attribute = module.attrs.iter().find_map(|attribute| {
            let pair = attribute.meta.require_name_value().ok()?;
            let path: syn::LitStr = syn::parse2(pair.value.to_token_stream()).ok()?;
            pair.path.is_ident("path").then(|| path.value())
        });
        let first = module.mod_token.span.start().line;
        let content = module.content.as_ref();
        Child {
            name: module.ident.to_string(),
            marked: marked(&module.attrs),
            lines: first..=content.map_or(first, |(braces, _)| braces.span.close().end().line),
            path_attribute,
            inline: content.map(|(_, items)| Arc::new(Outline::of_items(items))),
        }
    }
}

fn marked(attributes: &[Attribute]) -> Marked {
    // What is skipped on purpose raises no alarm either.
    match attributes
        .iter()
        .find(|a| may_be_ours(a, &["test", "instrument", "skip"]))
    {
        None => Marked::No,
        Some(attribute) if attribute.path().is_ident("cfg_attr") => Marked::InTests,
        Some(_) => Marked::Yes,
    }
}

impl Definition {
    fn of(item: &Item) -> Option<Definition> {
        let (name, kind, attributes) = head(item)?;
        let tokens = item.to_token_stream();
        let mut scan = Scan::of(tokens.clone());
        if let Item::Enum(item) = item {
            scan.declares
                .extend(item.variants.iter().map(|v| v.ident.to_string()));
        }
        let interface = interface(item);
        let mut facts = Facts::default();
        facts.learn(std::slice::from_ref(item));
        let call = match item {
            Item::Macro(call) if call.ident.is_none() => Some(&call.mac.tokens),
            _ => None,
        };
        let block = match item {
            Item::Impl(block) => Some(block),
            _ => None,
        };
        Some(Definition {
            has_function_pointers: syntax::has_function_pointer(item),
            self_type: block.map(self_type).unwrap_or_default(),
            implements: block
                .and_then(|block| block.trait_.as_ref())
                .map(|(_, path, _)| syntax::segments(path))
                .unwrap_or_default(),
            methods: block
                .into_iter()
                .flat_map(signatures)
                .map(|it| it.ident.to_string())
                .collect(),
            has_static: scan.has_static,
            name: call.map_or_else(
                || name.to_string(),
                |_| format!("{name}! on line {}", name.span().start().line),
            ),
            generates: call.map(generated_names).unwrap_or_default(),
            kind,
            line: name.span().start().line,
            marked: marked(attributes),
            interface: Scan::of(interface.clone()).paths,
            has_trait_objects: kind != Kind::Type && mentions(&interface, |word| word == "dyn"),
            is_mutable_static: scan.has_mutable_static,
            is_sync_impl: matches!(item, Item::Impl(syn::ItemImpl { trait_: Some((None, name, _)), .. })
                if syntax::last_name(name) == "Sync"),
            has_cell: kind == Kind::Type && mentions(&tokens, |name| name.ends_with("Cell")),
            has_pointer: kind == Kind::Type && scan.has_pointer,
            has_unsafe_block: scan.has_unsafe_block,
            paths: scan.paths,
            declares: scan.declares,
            facts,
        })
    }
}

/// The name, kind and attributes of an item that defines something.
fn head(item: &Item) -> Option<(syn::Ident, Kind, &Vec<Attribute>)> {
    Some(match item {
        Item::Struct(item) => (item.ident.clone(), Kind::Type, &item.attrs),
        Item::Enum(item) => (item.ident.clone(), Kind::Type, &item.attrs),
        Item::Union(item) => (item.ident.clone(), Kind::Type, &item.attrs),
        Item::Static(item) => (item.ident.clone(), Kind::Static, &item.attrs),
        Item::Fn(item) => (item.sig.ident.clone(), Kind::Function, &item.attrs),
        Item::Const(item) => (item.ident.clone(), Kind::Other, &item.attrs),
        Item::Type(item) => (item.ident.clone(), Kind::Other, &item.attrs),
        Item::Trait(item) => (item.ident.clone(), Kind::Trait, &item.attrs),
        Item::Macro(item) => {
            let called = &item.mac.path.segments.last()?.ident;
            (
                item.ident.as_ref().unwrap_or(called).clone(),
                Kind::Other,
                &item.attrs,
            )
        }
        Item::Impl(item) => {
            let head = type_head(&item.self_ty).filter(|name| !name.starts_with("r#"));
            let name = syn::Ident::new(head.as_deref().unwrap_or("_"), item.impl_token.span);
            (name, Kind::Impl, &item.attrs)
        }
        _ => return None,
    })
}

/// The names that a call of a macro may define: those after `static`, `struct` and the like, and
/// capitalised ones that it is handed on their own.
fn generated_names(arguments: &TokenStream) -> BTreeSet<String> {
    let (mut names, mut previous) = (BTreeSet::new(), String::new());
    each_ident(arguments.clone(), &mut |name| {
        let name = name.to_string();
        if matches!(&*previous, "static" | "ref" | "struct" | "enum" | "type") {
            names.insert(name.clone());
        }
        previous = name;
    });
    let text = arguments.to_string();
    let is_name = |word: &&str| {
        word.starts_with(char::is_uppercase)
            && word.chars().all(|c| c.is_alphanumeric() || c == '_')
            && *word != "String"
    };
    names.extend(
        text.split(',')
            .map(str::trim)
            .filter(is_name)
            .map(String::from),
    );
    names
}

fn interface(item: &Item) -> TokenStream {
    match item {
        Item::Fn(function) => function.sig.to_token_stream(),
        Item::Type(alias) => alias.ty.to_token_stream(),
        Item::Struct(fields) => fields.fields.to_token_stream(),
        Item::Impl(block) => signatures(block).map(ToTokens::to_token_stream).collect(),
        _ => TokenStream::new(),
    }
}

fn signatures(block: &syn::ItemImpl) -> impl Iterator<Item = &syn::Signature> {
    block.items.iter().filter_map(|item| match item {
        syn::ImplItem::Fn(function) => Some(&function.sig),
        _ => None,
    })
}

fn self_type(block: &syn::ItemImpl) -> Vec<String> {
    match &*block.self_ty {
        syn::Type::Path(ty) => syntax::segments(&ty.path),
        _ => Vec::new(),
    }
}
