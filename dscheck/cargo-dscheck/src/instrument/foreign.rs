//! Synchronisation that goes round std: the futex call, inline assembly, and the tricks by which
//! crates get a fence more cheaply on one processor.

use dscheck_rewrite::tokens::{
    self, Replacement, ends_with_colons, group_of, is_punct, is_word, mentions, regroup,
};
use dscheck_rewrite::{Runtime, words};
use proc_macro2::{Delimiter, TokenStream, TokenTree};
use quote::quote_spanned;

/// Instructions that are nothing but a full fence.
const FENCES: [&str; 3] = ["mfence", "dmb ish", "dmb sy"];

/// How the instructions begin that access memory atomically.
const ATOMIC_INSTRUCTIONS: &[&str] = words![lock xchg cmpxchg xacquire xrelease ldar ldax ldxr ldxp ldadd
    ldset ldclr stlr stlx stxr stxp casp swp dmb];

/// Two tricks that the language does not allow for are honoured only in a crate that `is_published`.
/// Its users cannot mend it, whereas their own code must mean what it does under the attribute.
pub fn trace(tokens: TokenStream, runtime: &Runtime, is_published: bool) -> TokenStream {
    let tokens = tokens::replace(tokens, &|before, rest| {
        let Some(block) = group_of(rest.first(), Delimiter::Brace) else {
            return syscall_declaration(before, rest);
        };
        let mut inside = locked_dummies(block.stream(), runtime);
        if is_published {
            inside = hardware_fences(tokens::since_last_item(before), inside, runtime);
        }
        Some((1, TokenTree::from(regroup(block, inside)).into()))
    });
    tokens::replace(tokens, &|_, rest| atomic_assembly(rest, runtime))
}

/// Has a declaration of libc's `syscall` lead to the runtime's, which models the futex. Only
/// instrumented code gets there, so a wait in one of std's own locks is still told apart.
fn syscall_declaration(before: &[TokenTree], rest: &[TokenTree]) -> Replacement {
    let keyword = rest.iter().take(3).position(|it| is_word(Some(it), "fn"))?;
    let starts_item = before.last().is_none_or(|last| {
        is_punct(Some(last), ';') || group_of(Some(last), Delimiter::Bracket).is_some()
    });
    let qualifies = |it: &TokenTree| ["pub", "unsafe"].iter().any(|word| is_word(Some(it), word));
    let inputs = group_of(rest.get(keyword + 2), Delimiter::Parenthesis)?;
    let is_syscall = starts_item
        && rest[..keyword].iter().all(qualifies)
        && is_word(rest.get(keyword + 1), "syscall")
        && inputs.stream().to_string().ends_with("...");
    let first = &rest[0];
    is_syscall.then(|| {
        (
            1,
            quote_spanned!(first.span()=> #[cfg_attr(target_os = "linux", link_name = "__dscheck_syscall")] #first),
        )
    })
}

/// Makes a fence of each `compiler_fence` among a block's own statements that the processor makes one.
fn hardware_fences(head: &[TokenTree], block: TokenStream, runtime: &Runtime) -> TokenStream {
    // ARM orders a relaxed load as an acquire for the reads that depend on it.
    let mut is_fence = head.iter().any(|it| is_word(Some(it), "load_consume"));
    let is_for_x86 = head.iter().any(|it| it.to_string().contains("\"x86"));
    let (tokens, mut out, mut at) = (Vec::from_iter(block), TokenStream::new(), 0);
    while let Some(token) = tokens.get(at) {
        // There the exchange is a locked instruction, which the compiler is told to keep in place.
        is_fence |= is_for_x86
            && ["compare_exchange", "compare_and_swap"]
                .iter()
                .any(|it| is_word(Some(token), it));
        if is_fence
            && let Some(length) = path_length(&tokens[at..], "compiler_fence")
            && let Some(order) = group_of(tokens.get(at + length), Delimiter::Parenthesis)
        {
            out.extend(fence(order.stream(), token, runtime));
            at += length + 1;
        } else {
            out.extend([token.clone()]);
            at += 1;
        }
    }
    out
}

/// A locked instruction on a variable that nothing else uses is there for its ordering alone.
fn locked_dummies(block: TokenStream, runtime: &Runtime) -> TokenStream {
    let statements = Vec::from_iter(block.clone());
    let declared = statements
        .split(|it| is_punct(Some(it), ';'))
        .filter_map(|statement| {
            let [keyword, rest @ ..] = statement else {
                return None;
            };
            let name = rest.iter().find(|it| !is_word(Some(it), "mut"))?;
            let is_cell = rest.iter().any(|it| is_word(Some(it), "UnsafeCell"));
            is_word(Some(keyword), "let").then(|| (name.to_string(), is_cell))
        });
    if !statements.iter().any(|it| is_word(Some(it), "let")) || !mentions(&block, |it| it == "asm")
    {
        return block;
    }
    declared.fold(block, |block, (name, is_cell)| {
        let addresses = [
            format!("&mut{name}"),
            format!("&rawmut{name}"),
            format!("addr_of_mut!({name})"),
        ];
        let is_on_it = |call: &[TokenTree]| {
            let text = call[call.len() - 1]
                .to_string()
                .replace(char::is_whitespace, "");
            addresses.iter().any(|it| text.contains(it))
                || is_cell && text.contains(&format!("){name}.get()"))
        };
        let fenced = tokens::replace(block.clone(), &|_, rest| {
            let (length, text) = assembly(rest)?;
            let call = &rest[..length];
            let operands = call[length - 1].to_string().matches("(reg").count();
            (text.starts_with("lock") && operands == 1 && is_on_it(call))
                .then(|| (length, full_fence(&rest[0], runtime)))
        });
        let mut uses = 0;
        tokens::each_ident(fenced.clone(), &mut |word| {
            uses += usize::from(word == name)
        });
        if uses == 1 { fenced } else { block }
    })
}

fn atomic_assembly(tokens: &[TokenTree], runtime: &Runtime) -> Replacement {
    let (length, text) = assembly(tokens)?;
    let is_on_own_stack = text.starts_with("lock") && text.contains("rsp") && !text.contains('{');
    if FENCES.contains(&text.trim()) || is_on_own_stack {
        return Some((length, full_fence(&tokens[0], runtime)));
    }
    let is_atomic = |word: &str| ATOMIC_INSTRUCTIONS.iter().any(|it| word.starts_with(it));
    // An exchange of two registers touches no memory.
    let has_address = text.contains(['[', '(']);
    let (call, span) = (&tokens[..length], tokens[0].span());
    let runtime = runtime.at(span);
    let traced = quote_spanned!(span=> { #runtime::hooks::atomic_assembly(); #(#call)* });
    (has_address && text.split([' ', '\t', '\n', ';']).any(is_atomic)).then_some((length, traced))
}

/// The length and the instructions of the `asm!` call that the tokens begin with.
fn assembly(tokens: &[TokenTree]) -> Option<(usize, String)> {
    let length = path_length(tokens, "asm")?;
    let (_, arguments) = tokens::macro_call(&tokens[length - 1..])?;
    Some((length + 2, strings(arguments.stream()).to_ascii_lowercase()))
}

fn strings(tokens: TokenStream) -> String {
    let text = |token| match token {
        TokenTree::Group(group) => strings(group.stream()),
        other => {
            syn::parse2(other.into()).map_or(String::new(), |it: syn::LitStr| it.value() + " ")
        }
    };
    tokens.into_iter().map(text).collect()
}

/// The length of the path that the tokens begin with, if it ends in `last`.
fn path_length(tokens: &[TokenTree], last: &str) -> Option<usize> {
    let is_colons = |at: usize| tokens.get(at..at + 2).is_some_and(ends_with_colons);
    let mut at = if is_colons(0) { 2 } else { 0 };
    while matches!(tokens.get(at)?, TokenTree::Ident(_)) && is_colons(at + 1) {
        at += 3;
    }
    is_word(tokens.get(at), last).then_some(at + 1)
}

fn full_fence(at: &TokenTree, runtime: &Runtime) -> TokenStream {
    let path = runtime.at(at.span());
    let order = quote_spanned!(at.span()=> #path::core::sync::atomic::Ordering::SeqCst);
    fence(order, at, runtime)
}

fn fence(order: TokenStream, at: &TokenTree, runtime: &Runtime) -> TokenStream {
    let path = runtime.at(at.span());
    quote_spanned!(at.span()=> #path::core::sync::atomic::fence(#order))
}
