// rustc's own errors and lints stay on the user's tokens, once each.
#![deny(unused)]

#[dscheck::instrument]
pub mod mistakes {
    pub struct Pair {
        pub left: String,
        pub right: u32,
    }

    pub fn assigns_through_a_shared_reference(pair: &Pair) {
        pair.right = 1;
    }

    pub fn moves_out_of_a_reference(pair: &Pair) -> String {
        pair.left
    }

    pub fn misspells_a_field(pair: &Pair) -> u32 {
        pair.rigth
    }

    pub fn never_changes(pair: &Pair) -> u32 {
        let mut copy = pair.right;
        copy
    }
}

fn main() {}
