//! Variables and the working directory.

#[dscheck::test]
mod checked {
    use std::env;

    use crate::both;

    fn set(name: &str) {
        unsafe { env::set_var(name, "1") };
    }

    #[test]
    fn each_execution_begins_with_the_same_environment() {
        assert!(env::var("FIRST").is_err() && env::current_dir().unwrap().parent().is_some());
        set("FIRST");
        env::set_current_dir("/").unwrap();
        dscheck::choose(0..2);
        assert_eq!(
            both(|| env::var("FIRST").is_ok(), || set("SECOND")),
            (true, ())
        );
    }

    #[dscheck::test(expect = "untraced")]
    fn a_read_and_a_write() {
        both(|| env::var("FIRST").is_ok(), || set("FIRST"));
    }

    #[dscheck::test(expect = "untraced")]
    fn a_listing_and_a_write() {
        both(|| env::vars_os().count(), || set("FIRST"));
    }

    #[dscheck::test(expect = "untraced")]
    fn a_relative_path_and_a_change_of_directory() {
        both(
            || std::fs::exists("src").unwrap(),
            || env::set_current_dir("/").unwrap(),
        );
    }
}
