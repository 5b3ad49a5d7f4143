//! What declarations say about names. The rewriter has no types, so it goes by these.

use crate::imports::{self, Import};
use crate::syntax::{last_name, mentions, type_head};
use std::collections::{BTreeSet, HashMap, HashSet};
use syn::visit::{self, Visit};
use syn::{Expr, Type};

/// Facts about the names in some instrumented code, best a whole crate.
#[derive(Clone, Debug, Default)]
pub struct Facts {
    imports: BTreeSet<Import>,
    modules: HashSet<String>,
    /// Each `macro_rules!`, and whether it takes whole items.
    macros: HashMap<String, bool>,
    /// `extern crate alloc as heap` gives `heap` → `alloc`.
    pub(crate) root_aliases: HashMap<String, String>,
    pub(crate) types: HashSet<String>,
    mutable_statics: HashSet<String>,
    constants: HashSet<String>,
    fields: HashMap<String, Vec<FieldType>>,
    pub(crate) packed_fields: HashSet<String>,
    functions: HashMap<String, Vec<Receiver>>,
    pub(crate) returns_arc: HashSet<String>,
    /// Types whose `deref` or `index` does more than find an address, so must not run twice.
    effectful: HashSet<String>,
    /// Whether an `Arc` or `Weak` of a trait object or slice is named anywhere.
    pub(crate) unsized_arcs: bool,
    /// The functions that take such an `Arc`, with its position counted from the end, from 1.
    arc_parameters: HashSet<(String, usize)>,
    arc_fields: HashSet<String>,
    names_rc: bool,
    /// The functions that take anything but `&mut self`.
    without_mut_self: HashSet<String>,
    /// The words in constants, `const fn`s and macros, where a macro may have to be constant too.
    words_in_constants: HashSet<String>,
}

/// The names in a field's type, outermost first.
#[derive(Clone, Debug)]
struct FieldType(Vec<String>);

/// How a function takes `self`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Receiver {
    None,
    Value,
    Reference,
    Arc,
    ArcReference,
}

impl Receiver {
    pub(crate) fn of(signature: &syn::Signature) -> Receiver {
        let is_arc = |ty: &Type| type_head(ty).is_some_and(|head| head == "Arc");
        match signature.receiver().map(|receiver| &*receiver.ty) {
            None => Receiver::None,
            Some(Type::Reference(to)) if is_arc(&to.elem) => Receiver::ArcReference,
            Some(Type::Reference(_)) => Receiver::Reference,
            Some(ty) if is_arc(ty) => Receiver::Arc,
            Some(_) => Receiver::Value,
        }
    }
}

impl Facts {
    /// Learns from a file.
    pub fn add_file(&mut self, file: &syn::File) {
        self.visit_file(file);
    }

    /// Learns from an item.
    pub fn add_item(&mut self, item: &syn::Item) {
        self.visit_item(item);
    }

    /// Learns what another knows.
    pub fn merge(&mut self, other: &Facts) {
        let other = other.clone();
        self.imports.extend(other.imports);
        self.modules.extend(other.modules);
        self.macros.extend(other.macros);
        self.root_aliases.extend(other.root_aliases);
        self.types.extend(other.types);
        self.mutable_statics.extend(other.mutable_statics);
        self.constants.extend(other.constants);
        self.packed_fields.extend(other.packed_fields);
        self.returns_arc.extend(other.returns_arc);
        self.effectful.extend(other.effectful);
        self.unsized_arcs |= other.unsized_arcs;
        self.arc_parameters.extend(other.arc_parameters);
        self.arc_fields.extend(other.arc_fields);
        self.names_rc |= other.names_rc;
        self.without_mut_self.extend(other.without_mut_self);
        self.words_in_constants.extend(other.words_in_constants);
        for (name, types) in other.fields {
            self.fields.entry(name).or_default().extend(types);
        }
        for (name, receivers) in other.functions {
            self.functions.entry(name).or_default().extend(receivers);
        }
    }

    pub(crate) fn uses_rc(&self) -> bool {
        self.names_rc || self.imports.iter().any(|import| import.name == "Rc")
    }

    pub(crate) fn has_module(&self, name: &str) -> bool {
        self.modules.contains(name)
    }

    /// Whether a `macro_rules!` of this name is defined.
    pub fn has_macro(&self, name: &str) -> bool {
        self.macros.contains_key(name)
    }

    /// Whether a macro passes on the functions that it is given, whatever their bodies are like.
    pub(crate) fn takes_items(&self, name: &str) -> bool {
        name.starts_with("cfg_") || self.macros.get(name) == Some(&true)
    }

    pub(crate) fn takes_unsized_arc(&self, function: &str, from_end: usize) -> bool {
        self.unsized_arcs && self.arc_parameters.contains(&(function.into(), from_end))
    }

    pub(crate) fn may_leave_receiver_alone(&self, method: &str) -> bool {
        self.without_mut_self.contains(method)
    }

    pub(crate) fn holds_unsized_arc(&self, field: &str) -> bool {
        self.arc_fields.contains(field)
    }

    /// Whether a macro of this name may be expanded where the compiler has to evaluate it.
    pub(crate) fn may_be_constant(&self, name: &str) -> bool {
        self.words_in_constants.contains(name)
    }

    fn add_constant(&mut self, code: &impl quote::ToTokens) {
        crate::syntax::each_ident(code.to_token_stream(), &mut |word| {
            self.words_in_constants.insert(word.to_string());
        });
    }

    pub(crate) fn is_mutable_static(&self, name: &str) -> bool {
        self.mutable_statics.contains(name) && !self.constants.contains(name)
    }

    /// How each function of this name takes `self`.
    pub(crate) fn receivers(&self, function: &str) -> &[Receiver] {
        self.functions.get(function).map_or(&[], Vec::as_slice)
    }

    /// Whether a field of this name is declared, and the outermost type of each passes the test.
    pub(crate) fn field_is(&self, field: &str, test: impl Fn(&str) -> bool) -> bool {
        let declared = self.fields.get(field);
        declared.is_some_and(|types| types.iter().all(|ty| test(&ty.0[0])))
    }

    pub(crate) fn is_effectful(&self, type_name: &str) -> bool {
        self.effectful.contains(type_name) || matches!(type_name, "LazyLock" | "Lazy")
    }

    pub(crate) fn field_is_effectful(&self, field: &str) -> bool {
        let types = self.fields.get(field).into_iter().flatten();
        types.flat_map(|ty| &ty.0).any(|ty| self.is_effectful(ty))
    }

    /// The function's name, if `path` names one in the std module `module`.
    pub(crate) fn std_function(&self, path: &[String], module: &str) -> Option<String> {
        let (first, rest) = path.split_first()?;
        let imported = self.imports.iter().filter(|import| import.name == *first);
        let mut meanings: Vec<_> = imported.map(|i| [&i.path, rest].concat()).collect();
        if meanings.is_empty() {
            meanings.push(path.to_vec());
        }
        let shadowed = rest.is_empty() && self.receivers(first).contains(&Receiver::None);
        meanings.into_iter().find_map(|full| match &full[..] {
            [root, from, name] if from == module && (root == "std" || root == "core") => {
                (!shadowed).then(|| name.clone())
            }
            [from, name] if from == module && !self.has_module(module) => Some(name.clone()),
            [name] if !shadowed && self.has_glob_of(module) => Some(name.clone()),
            _ => None,
        })
    }

    fn has_glob_of(&self, module: &str) -> bool {
        let mut globs = self.imports.iter().filter(|import| import.name == "*");
        globs.any(|glob| matches!(&glob.path[..], [_, from] if from == module))
    }

    fn add_fields<'a>(&mut self, fields: impl IntoIterator<Item = &'a syn::Field>, packed: bool) {
        for (position, field) in fields.into_iter().enumerate() {
            let name = field.ident.as_ref();
            let name = name.map_or_else(|| position.to_string(), ToString::to_string);
            let mut names = vec![type_head(&field.ty).unwrap_or_default()];
            mentions(&field.ty, |word| {
                names.push(word.to_string());
                false
            });
            if is_unsized_arc(&field.ty) {
                self.arc_fields.insert(name.clone());
            }
            if packed {
                self.packed_fields.insert(name.clone());
            }
            self.fields.entry(name).or_default().push(FieldType(names));
        }
    }
}

impl<'ast> Visit<'ast> for Facts {
    fn visit_item(&mut self, item: &'ast syn::Item) {
        match item {
            syn::Item::Use(item) => self.imports.extend(imports::flatten(&item.tree)),
            syn::Item::Mod(item) => drop(self.modules.insert(item.ident.to_string())),
            syn::Item::Macro(syn::ItemMacro {
                ident: Some(name),
                mac,
                ..
            }) => {
                let takes_items = mac.tokens.to_string().replace(' ', "").contains(":item)");
                self.macros.insert(name.to_string(), takes_items);
            }
            syn::Item::Const(item) => drop(self.constants.insert(item.ident.to_string())),
            syn::Item::Static(item) if matches!(item.mutability, syn::StaticMutability::Mut(_)) => {
                self.mutable_statics.insert(item.ident.to_string());
            }
            syn::Item::ExternCrate(item) => {
                if let (Some((_, alias)), "std" | "core" | "alloc") =
                    (&item.rename, item.ident.to_string().as_str())
                {
                    let root = item.ident.to_string();
                    self.root_aliases.insert(alias.to_string(), root);
                }
            }
            syn::Item::Struct(item) => {
                let is_packed = |a| mentions(a, |word| word == "packed");
                self.types.insert(item.ident.to_string());
                self.add_fields(&item.fields, item.attrs.iter().any(is_packed));
            }
            // What an alias stands for is not followed, so it may make an unsized `Arc`.
            syn::Item::Type(alias) => {
                let is_generic = alias.generics.type_params().next().is_some();
                self.unsized_arcs |= is_unsized(&alias.ty) || is_generic && is_arc(&alias.ty);
            }
            syn::Item::Union(item) => self.add_fields(&item.fields.named, false),
            syn::Item::Impl(item) if has_effectful_projection(item) => {
                self.effectful.extend(type_head(&item.self_ty));
            }
            _ => {}
        }
        match item {
            syn::Item::Const(_) | syn::Item::Static(_) | syn::Item::Enum(_) => {
                self.add_constant(item)
            }
            syn::Item::Fn(function) if function.sig.constness.is_some() => self.add_constant(item),
            syn::Item::Macro(call) if call.attrs.is_empty() => self.add_constant(&call.mac.tokens),
            // It may be exported.
            syn::Item::Macro(_) => self.add_constant(item),
            _ => {}
        }
        visit::visit_item(self, item);
    }

    fn visit_impl_item(&mut self, item: &'ast syn::ImplItem) {
        if !matches!(item, syn::ImplItem::Fn(function) if function.sig.constness.is_none()) {
            self.add_constant(item);
        }
        visit::visit_impl_item(self, item);
    }

    fn visit_path_segment(&mut self, segment: &'ast syn::PathSegment) {
        self.names_rc |= segment.ident == "Rc";
        visit::visit_path_segment(self, segment);
    }

    fn visit_expr_repeat(&mut self, array: &'ast syn::ExprRepeat) {
        self.add_constant(&array.len);
        visit::visit_expr_repeat(self, array);
    }

    fn visit_type_array(&mut self, array: &'ast syn::TypeArray) {
        self.add_constant(&array.len);
        visit::visit_type_array(self, array);
    }

    fn visit_expr_const(&mut self, block: &'ast syn::ExprConst) {
        self.add_constant(block);
        visit::visit_expr_const(self, block);
    }

    fn visit_signature(&mut self, signature: &'ast syn::Signature) {
        let name = signature.ident.to_string();
        if let syn::ReturnType::Type(_, ty) = &signature.output
            && is_arc(ty)
        {
            self.returns_arc.insert(name.clone());
        }
        for (from_end, input) in (1..).zip(signature.inputs.iter().rev()) {
            if matches!(input, syn::FnArg::Typed(input) if is_unsized_arc(&input.ty)) {
                self.arc_parameters.insert((name.clone(), from_end));
            }
        }
        if !signature
            .receiver()
            .is_some_and(|it| it.reference.is_some() && it.mutability.is_some())
        {
            self.without_mut_self.insert(name.clone());
        }
        let receivers = self.functions.entry(name).or_default();
        receivers.push(Receiver::of(signature));
        visit::visit_signature(self, signature);
    }

    fn visit_type(&mut self, ty: &'ast Type) {
        self.unsized_arcs |= is_unsized_arc(ty);
        visit::visit_type(self, ty);
    }
}

pub(crate) fn is_arc(ty: &Type) -> bool {
    type_head(ty).is_some_and(|head| head == "Arc" || head == "Weak")
}

/// `Arc<dyn T>`, `Arc<[T]>`, `Arc<Mutex<dyn T>>` and the same of `Weak`.
pub(crate) fn is_unsized_arc(ty: &Type) -> bool {
    is_arc(ty) && last_argument(ty).is_some_and(is_unsized)
}

fn is_unsized(ty: &Type) -> bool {
    match ty {
        Type::TraitObject(_) | Type::Slice(_) => true,
        Type::Paren(inner) => is_unsized(&inner.elem),
        _ if matches!(type_head(ty).as_deref(), Some("Box" | "Arc" | "Rc")) => false,
        _ => last_argument(ty).is_some_and(is_unsized),
    }
}

fn last_argument(ty: &Type) -> Option<&Type> {
    let Type::Path(ty) = ty else { return None };
    match &ty.path.segments.last()?.arguments {
        syn::PathArguments::AngleBracketed(list) => match list.args.last()? {
            syn::GenericArgument::Type(argument) => Some(argument),
            _ => None,
        },
        _ => None,
    }
}

fn has_effectful_projection(item: &syn::ItemImpl) -> bool {
    let name = item.trait_.as_ref().map(|(_, path, _)| last_name(path));
    if !matches!(
        name.as_deref(),
        Some("Deref" | "DerefMut" | "Index" | "IndexMut")
    ) {
        return false;
    }
    let mut effects = Effects(false);
    effects.visit_item_impl(item);
    effects.0
}

/// Looks for anything but the arithmetic of finding an address.
struct Effects(bool);

impl Visit<'_> for Effects {
    fn visit_expr(&mut self, expr: &Expr) {
        let only_finds = |name: &str| {
            let starts = [
                "as_",
                "get_unchecked",
                "assume_init_",
                "from_raw_parts",
                "is_",
            ];
            let names = "get get_mut get_ref deref deref_mut index index_mut add offset cast len \
                         unwrap expect unwrap_unchecked transmute";
            starts.iter().any(|start| name.starts_with(start))
                || names.split(' ').any(|known| known == name)
        };
        self.0 |= match expr {
            Expr::MethodCall(call) => !only_finds(&call.method.to_string()),
            Expr::Call(call) => !crate::syntax::callee(call)
                .last()
                .is_some_and(|n| only_finds(n)),
            Expr::Assign(_) => true,
            Expr::Binary(binary) => crate::walk::is_compound_assignment(binary.op),
            _ => false,
        };
        visit::visit_expr(self, expr);
    }
}
