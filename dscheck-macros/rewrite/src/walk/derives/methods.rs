//! The method of each derive. It does what rustc's does, and reports each field that it looks at.

use super::{Data, Rewriter, Variant, conditions};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{Fields, Member};

pub(super) struct Methods<'a> {
    pub(super) rewriter: &'a Rewriter<'a>,
    pub(super) data: &'a Data<'a>,
    pub(super) runtime: TokenStream,
    /// The name of the derive, whose line gets the blame.
    pub(super) site: Span,
}

/// A field, as a pattern has bound it.
struct Field {
    member: Member,
    conditions: TokenStream,
    /// The variables that hold it, in `self` and in the other operand.
    names: [Ident; 2],
}

impl Variant<'_> {
    fn bound_fields(&self) -> Vec<Field> {
        let fields = self.fields.iter().zip(self.fields.members()).enumerate();
        Vec::from_iter(fields.map(|(at, (field, member))| Field {
            member,
            conditions: conditions(&field.attrs),
            names: ["own", "other"].map(|side| format_ident!("__dscheck_{side}_{at}")),
        }))
    }

    fn pattern(&self, side: usize) -> TokenStream {
        let parts = self.bound_fields().into_iter().map(
            |Field {
                 member,
                 conditions,
                 names,
             }| {
                let name = &names[side];
                quote!(#conditions #member: #name)
            },
        );
        let path = &self.path;
        quote!(#path { #(#parts),* })
    }
}

impl Methods<'_> {
    pub(super) fn of(&self, derive: &str) -> TokenStream {
        let runtime = &self.runtime;
        let core = quote!(#runtime::core);
        let (ordering, option) = (quote!(#core::cmp::Ordering), quote!(#core::option::Option));
        match derive {
            "Clone" => self.clone(&core),
            "Debug" => self.debug(&core),
            "Hash" => self.hash(&core),
            "PartialEq" => self.comparison(
                quote!(eq),
                quote!(#core::cmp::PartialEq),
                quote!(#core::primitive::bool),
                quote!(true),
            ),
            "Ord" => self.comparison(
                quote!(cmp),
                quote!(#core::cmp::Ord),
                quote!(#ordering),
                quote!(#ordering::Equal),
            ),
            _ => self.comparison(
                quote!(partial_cmp),
                quote!(#core::cmp::PartialOrd),
                quote!(#option<#ordering>),
                quote!(#option::Some(#ordering::Equal)),
            ),
        }
    }

    /// The reference in a variable, after a report that its target is looked at.
    fn read(&self, variable: &Ident, hook: &str) -> TokenStream {
        let hook = self.rewriter.hook(hook, self.site);
        quote_spanned!(self.site=> #hook(#variable))
    }

    /// The same for a field, which may be a cell that the derive looks into.
    fn field(&self, variable: &Ident, is_cloned: bool) -> TokenStream {
        let site = self.site;
        let (probes, kind) = (
            self.rewriter.hook("probes", site),
            self.rewriter.hook("Kind", site),
        );
        let probe = quote_spanned!(site=> (&&#probes::Probe(#variable)));
        let counted = is_cloned.then(|| quote_spanned!(site=> #probe.count(#kind::Write).fire();));
        let cell = quote_spanned!(site=> #probe.cell(#kind::Read).fire(););
        let read = self.read(variable, "shared_ref");
        quote!({ use #probes::{ProbeCell as _, ProbeCounted as _, ProbeOther as _}; #cell #counted #read })
    }

    /// An enum is looked at as a whole, for its variant.
    fn matched(&self, variable: &str) -> TokenStream {
        let variable = Ident::new(variable, Span::call_site());
        match self.data.is_enum {
            true => self.read(&variable, "shared_ref"),
            false => quote!(#variable),
        }
    }

    fn for_each_variant(&self, body: impl Fn(&Variant) -> TokenStream) -> TokenStream {
        let arms = self.data.variants.iter().map(|variant| {
            let (conditions, pattern, body) =
                (&variant.conditions, variant.pattern(0), body(variant));
            quote!(#conditions #pattern => { #body })
        });
        let this = self.matched("self");
        quote!(match #this { #(#arms)* })
    }

    fn clone(&self, core: &TokenStream) -> TokenStream {
        let is_copy = |it: &syn::Attribute| {
            it.path().is_ident("derive") && crate::tokens::mentions(it, |word| word == "Copy")
        };
        if self.data.attributes.iter().any(is_copy)
            && self.data.generics.type_params().next().is_none()
        {
            let this = self.read(&Ident::new("self", Span::call_site()), "read_ref");
            return quote!(fn clone(&self) -> Self { *#this });
        }
        let body = self.for_each_variant(|variant| {
            let parts = variant.bound_fields().into_iter().map(
                |Field {
                     member,
                     conditions,
                     names,
                 }| {
                    let field = self.field(&names[0], true);
                    quote!(#conditions #member: #core::clone::Clone::clone(#field))
                },
            );
            let path = &variant.path;
            quote!(#path { #(#parts),* })
        });
        quote!(fn clone(&self) -> Self { #body })
    }

    fn debug(&self, core: &TokenStream) -> TokenStream {
        let body = self.for_each_variant(|variant| {
            let name = variant.name.unraw().to_string();
            let begin = match variant.fields {
                Fields::Named(_) => quote!(debug_struct),
                _ => quote!(debug_tuple),
            };
            let parts = variant.bound_fields().into_iter().map(|Field { member, conditions, names }| {
                let label = match member {
                    Member::Named(name) => vec![name.unraw().to_string()],
                    Member::Unnamed(_) => Vec::new(),
                };
                let field = self.field(&names[0], false);
                quote!(#conditions __dscheck_out.field(#(#label,)* &#field);)
            });
            quote!(let __dscheck_out = &mut __dscheck_out.#begin(#name); #(#parts)* __dscheck_out.finish())
        });
        quote!(fn fmt(&self, __dscheck_out: &mut #core::fmt::Formatter<'_>) -> #core::fmt::Result { #body })
    }

    fn hash(&self, core: &TokenStream) -> TokenStream {
        let hash = quote!(#core::hash::Hash::hash);
        let tag = (self.data.variants.len() > 1)
            .then(|| quote!(#hash(&#core::mem::discriminant(self), __dscheck_state);));
        let body = self.for_each_variant(|variant| {
            let parts = variant.bound_fields().into_iter().map(
                |Field {
                     conditions, names, ..
                 }| {
                    let field = self.field(&names[0], false);
                    quote!(#conditions #hash(#field, __dscheck_state);)
                },
            );
            parts.collect()
        });
        quote!(fn hash<DscheckHasher: #core::hash::Hasher>(&self, __dscheck_state: &mut DscheckHasher) { #tag #body })
    }

    /// Compares fields until two are not `equal`, and different variants by their positions.
    fn comparison(
        &self,
        method: TokenStream,
        of: TokenStream,
        output: TokenStream,
        equal: TokenStream,
    ) -> TokenStream {
        let variants = &self.data.variants;
        let arms = variants.iter().map(|variant| {
            let parts = variant.bound_fields().into_iter().map(|Field { conditions, names, .. }| {
                let [own, other] = names.map(|name| self.field(&name, false));
                quote!(#conditions match #of::#method(#own, #other) { #equal => {} __dscheck_result => return __dscheck_result };)
            });
            let (conditions, own, other) = (&variant.conditions, variant.pattern(0), variant.pattern(1));
            quote!(#conditions (#own, #other) => { #(#parts)* #equal })
        });
        let positions = variants.iter().enumerate().map(
            |(
                at,
                Variant {
                    conditions, path, ..
                },
            )| quote!(#conditions #path { .. } => #at),
        );
        let different = (variants.len() > 1).then(|| quote! {
            _ => {
                let __dscheck_position = |__dscheck_value: &Self| match __dscheck_value { #(#positions),* };
                #of::#method(&__dscheck_position(self), &__dscheck_position(__dscheck_other))
            }
        });
        let (this, other) = (self.matched("self"), self.matched("__dscheck_other"));
        quote!(fn #method(&self, __dscheck_other: &Self) -> #output { match (#this, #other) { #(#arms)* #different } })
    }
}
