//! `instrument_crate!` writes an instrumented copy of the crate's files, line for line, and mounts
//! it as a module. A checked test then exists twice: the copy holds its body, and the original is
//! the `#[test]`, under its usual name, which calls the copy through a symbol.

mod relocate;

use crate::{attribute, files, invocation, surroundings};
use dscheck_rewrite::{Config, Constants, Facts, Harness, TestOptions, print_on_own_lines};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{quote, quote_spanned};
use std::path::{Path, PathBuf};
use syn::{ItemFn, parse_quote};

/// The name of the module that the copy is mounted as.
const MODULE: &str = "__dscheck";

/// The copy of a file is at its absolute path, two levels below a folder of this name.
const FOLDER: &str = "dscheck-mirror";

pub fn instrument_crate(arguments: TokenStream) -> syn::Result<TokenStream> {
    let error = |message: &str| syn::Error::new(Span::call_site(), message);
    if !arguments.is_empty() {
        return Err(syn::Error::new_spanned(
            arguments,
            "`instrument_crate!` takes no arguments",
        ));
    }
    // `cargo dscheck` sets this, and makes a copy of its own.
    if std::env::var_os("__DSCHECK_COPY").is_some() {
        return Ok(TokenStream::new());
    }
    // An editor or a linter has nothing to gain from the copy.
    let (Some(root), Some(name)) = (invocation::crate_root(), invocation::crate_name()) else {
        return Ok(TokenStream::new());
    };
    if !surroundings::calls_instrument_crate(&root) || call_file().is_none_or(|file| file != root) {
        let root = root.file_name().unwrap_or_default().display();
        return Err(error(&format!(
            "`instrument_crate!` goes at the top of the crate's root file, `{root}`"
        )));
    }
    if invocation::edition() == 2015 {
        return Err(error(
            "`instrument_crate!` needs edition 2018 or later; `cargo dscheck test` takes any",
        ));
    }
    if invocation::is_clippy() || !invocation::builds_tests() {
        return Ok(TokenStream::new());
    }
    let mut config = attribute::config();
    config.outside = surroundings::outside_crate(&root, name);
    let folder = invocation::scratch_folder(FOLDER);
    let written = invocation::with_own_tokens(|| write_copy(&root, &folder, config));
    let (copy, allowed) = written.map_err(|cause| {
        error(&format!(
            "dscheck cannot write its copy of the crate to {}: {cause}",
            folder.display()
        ))
    })?;
    let allowed = allowed
        .iter()
        .map(|lint| Ident::new(lint, Span::call_site()));
    let (module, copy) = (
        Ident::new(MODULE, Span::call_site()),
        copy.to_string_lossy(),
    );
    Ok(quote!(#[path = #copy] #[allow(#(#allowed),*)] mod #module;))
}

/// Gives the copy of the root, and the lints to allow there: the original reports them already.
fn write_copy(
    root: &Path,
    folder: &Path,
    mut config: Config,
) -> std::io::Result<(PathBuf, Vec<&'static str>)> {
    let root = root.canonicalize()?;
    let sources = files::read_all(&root)?;
    let (mut facts, mut parsed) = (Facts::default(), Vec::new());
    let constants = config.constants.insert(Constants::default());
    for (path, text) in &sources {
        let tokens = dscheck_rewrite::tokenize(text).unwrap_or_default();
        let file = dscheck_rewrite::parse_file(tokens.clone(), invocation::edition()).ok();
        match &file {
            Some(file) => {
                facts.learn(&file.items);
                constants.learn(&file.items);
            }
            None => constants.learn_tokens(&tokens),
        }
        parsed.push((path, tokens, file));
    }
    let files = parsed.iter_mut().filter_map(|(_, _, file)| file.as_mut());
    let exported = relocate::take_exported_macros(files);
    let mut allowed = Vec::new();
    for (path, tokens, mut file) in parsed {
        if let Some(file) = file.as_mut().filter(|_| *path == root) {
            allowed = relocate::make_root_a_module(file, &exported);
        }
        let tokens = match file {
            Some(file) => dscheck_rewrite::rewrite_file(file, &config, &facts),
            // Not a module: an expression for `include!`, or a syntax error for rustc to report.
            None => dscheck_rewrite::rewrite_tokens(tokens, &config, &facts),
        };
        let text = print_on_own_lines(relocate::into_module(tokens, path));
        files::write_copy(path, &copy_of(path, folder), &text)?;
    }
    Ok((copy_of(&root, folder), allowed))
}

fn copy_of(file: &Path, folder: &Path) -> PathBuf {
    folder.join(file.strip_prefix("/").unwrap_or(file))
}

/// The folder of the copy and the original's path, if the file is a copy.
fn split(file: &Path) -> Option<(&Path, PathBuf)> {
    let is_ours = |folder: &&Path| folder.parent().is_some_and(|above| above.ends_with(FOLDER));
    let folder = file.ancestors().find(is_ours)?;
    Some((folder, Path::new("/").join(file.strip_prefix(folder).ok()?)))
}

fn call_file() -> Option<PathBuf> {
    proc_macro::Span::call_site().local_file()
}

/// Whether the attribute that is being expanded stands in the copy.
pub fn is_copy() -> bool {
    call_file().is_some_and(|file| split(&file).is_some())
}

/// Whether the attribute that is being expanded stands in a crate that has a copy.
pub fn is_original() -> bool {
    let has_copy = |root: PathBuf| surroundings::calls_instrument_crate(&root);
    !is_copy() && invocation::builds_tests() && invocation::crate_root().is_some_and(has_copy)
}

/// The value of `TestSpec::mirrors`.
pub fn mappings() -> TokenStream {
    let file = call_file().unwrap_or_default();
    let Some((folder, _)) = split(&file) else {
        return quote!(&[]);
    };
    // rustc names the files below its working folder by relative paths, and so should a report.
    let working = copy_of(&std::env::current_dir().unwrap_or_default(), folder);
    let (working, folder) = (format!("{}/", working.display()), folder.to_string_lossy());
    quote!(&[(#working, ""), (#folder, "")])
}

/// The same for a test and its copy, and for no other test.
fn symbol(test: &ItemFn) -> String {
    let (name, span) = (&test.sig.ident, test.sig.ident.span().unwrap());
    let file = span.local_file().unwrap_or_default();
    let file = split(&file).map_or(file.clone(), |(_, original)| original);
    let file = file.canonicalize().unwrap_or(file);
    let hash = file.as_os_str().as_encoded_bytes().iter();
    let hash = hash.fold(0u64, |hash, &byte| {
        hash.wrapping_mul(131).wrapping_add(byte.into())
    });
    let name = name.to_string().replace('#', "_");
    format!("__dscheck_{hash:x}_{}_{name}", span.line())
}

/// Makes the copy of a test a function that takes the original's module path.
pub fn export_test(test: &mut ItemFn, options: &TestOptions, harness: &Harness) {
    let symbol = symbol(test);
    harness.wrap_body(test, options, Some(quote!(module_path)));
    test.sig
        .inputs
        .push(parse_quote!(module_path: &'static str));
    test.attrs
        .retain(|a| !a.path().is_ident("ignore") && !a.path().is_ident("should_panic"));
    test.attrs
        .push(parse_quote!(#[unsafe(export_name = #symbol)]));
}

/// Makes the original of a test call its copy. The old body stays, for rustc to check and lint.
pub fn call_copy(test: &mut ItemFn) {
    let symbol = symbol(test);
    let output = std::mem::replace(&mut test.sig.output, syn::ReturnType::Default);
    let (name, body) = (&test.sig.ident, &test.block);
    let old = quote_spanned!(name.span()=> fn #name() #output #body);
    *test.block = parse_quote!({
        #old
        let _ = #name;
        unsafe extern "Rust" {
            #[link_name = #symbol]
            safe fn __dscheck_copy(module_path: &'static str);
        }
        __dscheck_copy(::core::module_path!());
    });
}
