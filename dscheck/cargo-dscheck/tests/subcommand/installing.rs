//! Installed copies work away from the checkout. Each test builds everything twice, which takes
//! minutes: `cargo test -p cargo-dscheck -- --ignored` runs them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::project::{LOST_UPDATE, Project, Ran, SCRATCH};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const PACKAGES: [&str; 6] = [
    "dscheck-rewrite",
    "dscheck-macros",
    "dscheck-runtime",
    "dscheck",
    "dscheck-loom",
    "cargo-dscheck",
];

fn checkout() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

fn succeed(command: &mut Command) {
    Ran::of(command).exits(0);
}

/// An empty folder outside any workspace.
fn folder(name: &str) -> PathBuf {
    let folder = std::env::temp_dir().join(format!("dscheck-{name}-{}", std::process::id()));
    fs::create_dir(&folder).unwrap();
    folder
}

/// Uses dscheck as the `dependency`, then installs the tool and uses it with the `sources` gone.
fn try_out(name: &str, dependency: &str, install: &[String], sources: &Path) {
    let user = Project::new(name, &format!("[dev-dependencies]\n{dependency}"));
    let test = "fn loses() { assert_eq!(add_twice(), 2); }";
    let module =
        format!("#[cfg(test)] #[dscheck::test] mod checked {{ {LOST_UPDATE} #[test] {test} }}");
    user.file("src/lib.rs", &module);
    Ran::of(user.command(env!("CARGO")).arg("test"))
        .exits(101)
        .says("error[panic]");

    let plain = Project::new(&format!("{name}_tool"), "");
    plain.file("src/lib.rs", &format!("{LOST_UPDATE} #[test] {test}"));
    let mut command = plain.command(env!("CARGO"));
    succeed(
        command
            .args(["install", "--debug", "--root", "tool"])
            .args(install),
    );
    fs::remove_dir_all(sources).unwrap();
    let path = format!("{}:{}", plain.root.join("tool/bin").display(), env!("PATH"));
    let mut command = plain.command(env!("CARGO"));
    command.args(["dscheck", "test"]).env("PATH", path);
    // A target folder of its own, so that the runtime comes from the installed binary.
    command.env_remove("CARGO_TARGET_DIR");
    Ran::of(&mut command).exits(101).verdict("loses", "panic");
}

#[test]
#[ignore = "takes minutes"]
fn from_a_git_url() {
    let repository = folder("git");
    let git = |arguments: &str| {
        let mut command = Command::new("git");
        command
            .env("GIT_DIR", &repository)
            .env("GIT_WORK_TREE", checkout());
        command.args(["-c", "user.name=test", "-c", "user.email=test@localhost"]);
        succeed(command.current_dir(checkout()).args(arguments.split(' ')));
    };
    ["init", "add --all", "commit --message=all"]
        .into_iter()
        .for_each(git);
    let url = format!("file://{}", repository.display());
    let install = ["--git", &url, "cargo-dscheck"].map(String::from);
    try_out(
        "from_git",
        &format!("dscheck.git = {url:?}"),
        &install,
        &repository,
    );
}

#[test]
#[ignore = "takes minutes"]
fn from_packages() {
    let (packed, unpacked) = (Path::new(SCRATCH).join("packed"), folder("packages"));
    let mut command = Command::new(env!("CARGO"));
    command
        .current_dir(checkout())
        .env("CARGO_TARGET_DIR", &packed);
    command.args(["package", "--no-verify", "--allow-dirty"]);
    succeed(command.args(PACKAGES.map(|name| format!("--package={name}"))));
    let source = |name: &str| unpacked.join(format!("{name}-{VERSION}"));
    for name in PACKAGES {
        let archive = packed.join(format!("package/{name}-{VERSION}.crate"));
        succeed(
            Command::new("tar")
                .arg("xf")
                .arg(archive)
                .current_dir(&unpacked),
        );
    }
    // A patch stands in for the registry that would hold them.
    let patches = PACKAGES[..5]
        .iter()
        .map(|name| format!("{name}.path = {:?}\n", source(name)));
    let patches = format!("[patch.crates-io]\n{}", patches.collect::<String>());
    let config = unpacked.join("config.toml");
    fs::write(&config, &patches).unwrap();
    let install = [
        format!("--path={}", source("cargo-dscheck").display()),
        format!("--config={}", config.display()),
    ];
    try_out(
        "from_packages",
        &format!("dscheck = {VERSION:?}\n{patches}"),
        &install,
        &unpacked,
    );
}
