//! Files are free until two threads use one in an order that nothing fixes.

#[dscheck::test]
mod checked {
    use std::fs::{self, File};
    use std::io::{Read, Write};
    use std::path::{Path, PathBuf};
    use std::sync::Mutex;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

    use crate::both;

    /// A new directory that holds the file `old`. It is removed unless the execution is cut short.
    struct Scratch(PathBuf);

    impl Scratch {
        fn new(name: &str) -> Scratch {
            let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
            _ = fs::remove_dir_all(&path);
            fs::create_dir(&path).unwrap();
            fs::write(path.join("old"), "ab").unwrap();
            Scratch(path)
        }

        fn file(&self, name: &str) -> PathBuf {
            self.0.join(name)
        }
    }

    impl Drop for Scratch {
        fn drop(&mut self) {
            fs::remove_dir_all(&self.0).unwrap();
        }
    }

    #[test]
    fn own_files_and_shared_reading_are_free() {
        let scratch = Scratch::new("own_files");
        let work = |name| {
            fs::create_dir_all(&scratch.0).unwrap();
            fs::copy(scratch.file("old"), scratch.file(name)).unwrap();
            fs::write("/dev/null", name).unwrap();
            println!("{name}");
            assert_eq!(fs::read(scratch.file(name)).unwrap(), b"ab");
            fs::remove_file(scratch.file(name)).unwrap();
        };
        both(|| work("first"), || work("second"));
    }

    #[dscheck::test(expect = "panic")]
    fn a_file_under_a_lock_is_searched() {
        let scratch = Scratch::new("under_a_lock");
        let log = Mutex::new(File::create(scratch.file("log")).unwrap());
        let append = |text| log.lock().unwrap().write_all(text).unwrap();
        both(|| append(b"1"), || append(b"2"));
        assert_eq!(fs::read(scratch.file("log")).unwrap(), b"12");
    }

    #[dscheck::test(expect = "untraced")]
    fn a_look_and_a_creation() {
        let scratch = Scratch::new("look_and_creation");
        both(
            || scratch.file("new").exists(),
            || fs::write(scratch.file("new"), "").unwrap(),
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn one_file_by_two_names() {
        let scratch = Scratch::new("two_names");
        std::os::unix::fs::symlink("old", scratch.file("link")).unwrap();
        both(
            || fs::read(scratch.file("link")).unwrap(),
            || fs::write(scratch.file("old"), "").unwrap(),
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn a_listing_and_a_creation() {
        let scratch = Scratch::new("listing");
        both(
            || fs::read_dir(&scratch.0).unwrap().count(),
            || fs::write(scratch.file("new"), "").unwrap(),
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn one_position_by_two_descriptors() {
        let scratch = Scratch::new("one_position");
        let file = File::open(scratch.file("old")).unwrap();
        let copy = file.try_clone().unwrap();
        let read = |mut file: &File| file.read_exact(&mut [0]).unwrap();
        both(|| read(&file), || read(&copy));
    }

    #[dscheck::test(expect = "untraced")]
    fn a_lock_on_a_file() {
        let scratch = Scratch::new("file_lock");
        let lock = || File::open(scratch.file("old")).unwrap().lock().unwrap();
        both(lock, lock);
    }

    #[dscheck::test(expect = "untraced")]
    fn polling_for_a_file() {
        let scratch = Scratch::new("polling");
        let wait = || {
            while !scratch.file("new").exists() {
                std::thread::yield_now();
            }
        };
        both(wait, || fs::write(scratch.file("new"), "").unwrap());
    }

    #[test]
    fn reading_equal_bytes_is_not_waiting() {
        let scratch = Scratch::new("equal_bytes");
        fs::write(scratch.file("old"), [0; 8]).unwrap();
        let (mut file, stop) = (
            File::open(scratch.file("old")).unwrap(),
            AtomicBool::new(false),
        );
        while !stop.load(Relaxed) && file.read(&mut [0]).unwrap() == 1 {
            std::hint::spin_loop();
        }
    }

    #[test]
    fn an_abandoned_execution_leaves_no_file_or_lock_behind() {
        let path =
            Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("left-{}", std::process::id()));
        let (_new, program) = (
            File::create_new(&path).unwrap(),
            File::open(env!("CARGO_MANIFEST_PATH")).unwrap(),
        );
        program.try_lock().unwrap();
        dscheck::assume(dscheck::choose(0..3) == 2);
        fs::remove_file(path).unwrap();
    }
}
