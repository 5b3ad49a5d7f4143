//! Tells the runtime whether it is built without optimisation, which no `cfg` of rustc's does,
//! whether it must do without Linux's extras, and whether it can read its own machine code.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(
        "cargo::rustc-check-cfg=cfg(unoptimised, native_arc, compiler_hooks, portable, reads_machine_code)"
    );
    // `cargo-dscheck` packs these sources, to build them for the crates that it checks.
    println!(
        "cargo::metadata=root={}",
        std::env::var("CARGO_MANIFEST_DIR").unwrap_or_default()
    );
    let is_linux = std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux");
    if !is_linux || std::env::var_os("CARGO_FEATURE_PORTABLE").is_some() {
        println!("cargo::rustc-cfg=portable");
    }
    if is_linux && std::env::var("CARGO_CFG_TARGET_ARCH").is_ok_and(|it| it == "x86_64") {
        println!("cargo::rustc-cfg=reads_machine_code");
    }
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level == "0") {
        println!("cargo::rustc-cfg=unoptimised");
    }
}
