//! `--loom`.

use crate::project::Project;

const TESTS: &str = "#![cfg(loom)]
    use loom::sync::atomic::Ordering::SeqCst;

    fn add_twice(add: fn()) {
        loom::model(move || {
            let other = loom::thread::spawn(add);
            add();
            other.join().unwrap();
            assert_eq!(counter::COUNT.load(SeqCst), 2);
        });
    }

    #[test]
    fn keeps() { add_twice(|| _ = counter::COUNT.fetch_add(1, SeqCst)) }

    #[test]
    fn loses() { add_twice(|| counter::COUNT.store(counter::COUNT.load(SeqCst) + 1, SeqCst)) }
";

const COUNTER: &str = "use loom::sync::atomic::AtomicU8;
    loom::lazy_static! { pub static ref COUNT: AtomicU8 = AtomicU8::new(0); }";

#[test]
fn the_layer_stands_in_for_loom_in_dependencies_too() {
    let loom = |path| format!("[target.'cfg(loom)'.dependencies]\nloom.path = {path:?}\n");
    let project = Project::new("ported", &(loom("loom") + "counter.path = 'counter'"));
    project
        .file("src/lib.rs", TESTS)
        .package("counter", "counter", 2021, &loom("../loom"))
        .file("counter/src/lib.rs", COUNTER)
        .package("loom", "loom", 2018, "")
        .file("loom/src/lib.rs", "compile_error!(\"it is replaced\");");
    project
        .run("test --loom")
        .exits(101)
        .verdict("keeps, search 1", "pass")
        .verdict("loses, search 1", "panic")
        .says("cargo dscheck test --loom --lib -- --exact loses")
        .omits("not checked")
        .omits("dscheck-loom-layer");
    project.run("test --loom keeps").exits(0).omits("Compiling");
}
