// A wrong option is an error that lists the right ones, never a setting that is ignored.

#[dscheck::test(memroy = "sc")]
fn unknown_name() {}

#[dscheck::test(memory = "x86")]
fn unknown_value() {}

#[dscheck::test(memory = sc)]
fn not_a_literal() {}

#[dscheck::test(iterations = 0)]
fn out_of_range() {}

#[dscheck::test(leaks)]
fn no_value() {}

#[dscheck::test(seed = 1, seed = 2)]
fn twice() {}

#[dscheck::test]
mod nested {
    #[dscheck::test(expect = "race")]
    fn in_a_module() {}
}

#[dscheck::instrument(memory = "sc")]
fn on_the_wrong_attribute() {}

fn main() {}
