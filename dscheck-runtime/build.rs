//! Tells the runtime whether it is built without optimisation, which no `cfg` of rustc's does.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(unoptimised, native_arc)");
    // `cargo-dscheck` packs these sources, to build them for the crates that it checks.
    println!(
        "cargo::metadata=root={}",
        std::env::var("CARGO_MANIFEST_DIR").unwrap_or_default()
    );
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
