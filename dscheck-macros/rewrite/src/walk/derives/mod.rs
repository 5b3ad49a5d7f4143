//! std's derives that read fields. What rustc writes for them has no hooks, so they are written out.

mod methods;

use super::Rewriter;
use crate::syntax::{item_attributes, last_name, segments};
use crate::tokens::{first_token_span, mentions, relocated};
use crate::{nodes::Node, words};
use methods::Methods;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use syn::punctuated::Punctuated;
use syn::{Attribute, Fields, Generics, Item, Meta, Path, Token, Type};

/// Each trait, with its module in `core`.
const TRAITS: [(&str, &str); 6] = [
    ("Clone", "clone"),
    ("Debug", "fmt"),
    ("Hash", "hash"),
    ("PartialEq", "cmp"),
    ("PartialOrd", "cmp"),
    ("Ord", "cmp"),
];

/// Attributes that are known to leave their item as it is for a derive below them.
const INERT: &[&str] = words![doc cfg derive repr must_use non_exhaustive deprecated allow warn deny
    forbid expect rustfmt clippy dscheck];

/// A struct, or a variant of an enum.
struct Variant<'a> {
    name: &'a Ident,
    /// How a pattern or a literal names it.
    path: TokenStream,
    /// Its `cfg` attributes.
    conditions: TokenStream,
    fields: &'a Fields,
}

/// A struct or an enum.
struct Data<'a> {
    name: &'a Ident,
    attributes: &'a [Attribute],
    generics: &'a Generics,
    variants: Vec<Variant<'a>>,
    is_enum: bool,
    has_discriminants: bool,
}

impl<'a> Data<'a> {
    fn of(item: &'a Item) -> Option<Data<'a>> {
        match item {
            Item::Struct(item) => Some(Data {
                name: &item.ident,
                attributes: &item.attrs,
                generics: &item.generics,
                variants: vec![Variant {
                    name: &item.ident,
                    path: quote!(Self),
                    conditions: TokenStream::new(),
                    fields: &item.fields,
                }],
                is_enum: false,
                has_discriminants: false,
            }),
            Item::Enum(item) => Some(Data {
                name: &item.ident,
                attributes: &item.attrs,
                generics: &item.generics,
                variants: Vec::from_iter(item.variants.iter().map(
                    |syn::Variant {
                         ident,
                         attrs,
                         fields,
                         ..
                     }| Variant {
                        name: ident,
                        path: quote!(Self::#ident),
                        conditions: conditions(attrs),
                        fields,
                    },
                )),
                is_enum: true,
                has_discriminants: item.variants.iter().any(|it| it.discriminant.is_some()),
            }),
            _ => None,
        }
    }

    fn fields(&self) -> impl Iterator<Item = &syn::Field> {
        self.variants.iter().flat_map(|variant| variant.fields)
    }

    fn has_attribute(&self, name: &str, argument: &str) -> bool {
        let has_both = |it: &Attribute| {
            mentions(it, |word| word == name) && mentions(it, |word| word == argument)
        };
        self.attributes.iter().any(has_both)
    }

    /// Whether it has fields, and a pattern can borrow each by a name or a position that is sure.
    fn has_plain_fields(&self) -> bool {
        let may_vanish =
            |field: &syn::Field| field.ident.is_none() && !conditions(&field.attrs).is_empty();
        self.fields().next().is_some()
            && !self.fields().any(may_vanish)
            && !self.has_attribute("repr", "packed")
            && !mentions(self.generics, |word| word == "cfg")
    }

    /// The bounds that rustc gives a derived impl: on each parameter, and on its associated types.
    fn where_clause(&self, bound: &TokenStream) -> TokenStream {
        let parameters = Vec::from_iter(self.generics.type_params().map(|it| &it.ident));
        let mut bounded = Vec::from_iter(parameters.iter().map(ToTokens::to_token_stream));
        for field in self.fields() {
            Node::Type(&field.ty).walk(&mut |node| match node {
                Node::Type(Type::Path(ty))
                    if ty.qself.is_none()
                        && ty.path.segments.len() > 1
                        && parameters.contains(&&ty.path.segments[0].ident) =>
                {
                    bounded.push(ty.to_token_stream());
                    true
                }
                // What these name may have lifetimes of their own.
                Node::Type(Type::BareFn(_) | Type::TraitObject(_)) => false,
                _ => true,
            });
        }
        let written = self
            .generics
            .where_clause
            .iter()
            .flat_map(|it| &it.predicates);
        quote!(where #(#written,)* #(#bounded: #bound,)*)
    }
}

impl Rewriter<'_> {
    /// Takes such derives off the item, and gives the impls that stand for them.
    pub(super) fn written_out_derives(&self, item: &mut Item) -> Vec<TokenStream> {
        let mut impls = Vec::new();
        let Some(data) = Data::of(item).filter(Data::has_plain_fields) else {
            return impls;
        };
        let (mut changed, mut is_as_written) = (Vec::new(), true);
        for (at, attribute) in data.attributes.iter().enumerate() {
            let left = self.write_out(
                &attribute.meta,
                &data,
                &TokenStream::new(),
                &mut is_as_written,
                &mut impls,
            );
            changed.extend(left.map(|left| (at, left)));
        }
        for (at, left) in changed {
            if let Some(Meta::List(list)) = item_attributes(item).map(|all| &mut all[at].meta) {
                list.tokens = left;
            }
        }
        impls
    }

    /// Gives the arguments that are left of an attribute, if any is taken.
    fn write_out(
        &self,
        meta: &Meta,
        data: &Data,
        condition: &TokenStream,
        is_as_written: &mut bool,
        impls: &mut Vec<TokenStream>,
    ) -> Option<TokenStream> {
        let name = segments(meta.path()).swap_remove(0);
        *is_as_written &= name == "cfg_attr" || INERT.contains(&name.as_str());
        let list = meta.require_list().ok()?;
        let mut inner = list
            .parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated)
            .ok()?;
        let before = impls.len();
        if let ("cfg_attr", Some(test)) = (name.as_str(), inner.first()) {
            let condition = quote!(#condition #[cfg(#test)]);
            for meta in inner.iter_mut().skip(1) {
                if let Some(left) = self.write_out(meta, data, &condition, is_as_written, impls)
                    && let Meta::List(list) = meta
                {
                    list.tokens = left;
                }
            }
        } else if name == "derive" && *is_as_written {
            for meta in std::mem::take(&mut inner) {
                match self.derived_impl(meta.path(), data) {
                    Some(written) => impls.push(relocated(
                        quote!(#condition #written),
                        first_token_span(&meta),
                    )),
                    None => inner.push(meta),
                }
            }
        }
        (impls.len() > before).then(|| inner.into_token_stream())
    }

    fn derived_impl(&self, path: &Path, data: &Data) -> Option<TokenStream> {
        let (name, module) = TRAITS
            .into_iter()
            .find(|(name, _)| last_name(path) == *name)?;
        // Another crate's derive of the same name shows in an import, or in its helper attributes.
        let is_helper = |it: &Attribute| {
            last_name(it.path())
                .replace('_', "")
                .eq_ignore_ascii_case(name)
        };
        let mut attributes = data
            .fields()
            .flat_map(|it| &it.attrs)
            .chain(data.attributes);
        if !self.facts.is_of_std(&segments(path))
            || attributes.any(is_helper)
            || name == "PartialEq"
                && self
                    .config
                    .constants
                    .as_ref()?
                    .may_be_in_a_pattern(data.name)
            || name.ends_with("Ord") && data.has_discriminants
        {
            return None;
        }
        let methods = Methods {
            rewriter: self,
            data,
            runtime: self.config.runtime.at(Span::call_site()),
            site: first_token_span(path),
        };
        let method = methods.of(name);
        let [name, module] = [name, module].map(|it| Ident::new(it, Span::call_site()));
        let runtime = &methods.runtime;
        let path = quote!(#runtime::core::#module::#name);
        let (parameters, arguments, _) = data.generics.split_for_impl();
        let bounds = data.where_clause(&path);
        let is_inherited =
            |it: &&Attribute| it.path().is_ident("cfg") || it.path().is_ident("allow");
        let (inherited, ty) = (data.attributes.iter().filter(is_inherited), data.name);
        let is_deprecated = |it: &Attribute| it.path().is_ident("deprecated");
        let mut attributes = data
            .fields()
            .flat_map(|it| &it.attrs)
            .chain(data.attributes);
        let allow =
            (data.is_enum || attributes.any(is_deprecated)).then(|| quote!(#[allow(deprecated)]));
        Some(quote! {
            #(#inherited)* #allow #[automatically_derived]
            impl #parameters #path for #ty #arguments #bounds { #method }
        })
    }
}

fn conditions(attributes: &[Attribute]) -> TokenStream {
    let conditions = attributes.iter().filter(|it| it.path().is_ident("cfg"));
    quote!(#(#conditions)*)
}
