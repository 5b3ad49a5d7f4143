//! Names this folder to `cargo-dscheck`, which packs the sources for its flag `--loom`.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=root={}", env!("CARGO_MANIFEST_DIR"));
}
