//! What a written type shows about `Arc`s and receivers.

use crate::syntax::type_head;
use syn::Type;

/// How a function takes `self`.
#[derive(Clone, Copy, PartialEq)]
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

pub(crate) fn is_arc(ty: &Type) -> bool {
    type_head(ty).is_some_and(|head| head == "Arc" || head == "Weak")
}

/// `Arc<dyn T>`, `Arc<[T]>`, `Arc<Mutex<dyn T>>` and the same of `Weak`.
pub(crate) fn is_unsized_arc(ty: &Type) -> bool {
    is_arc(ty) && last_argument(ty).is_some_and(is_unsized)
}

pub(super) fn is_unsized(ty: &Type) -> bool {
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
