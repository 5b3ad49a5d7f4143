// An index that is not `Clone`.

pub struct Key;

#[dscheck::instrument]
pub fn look_up(table: &impl std::ops::Index<Key, Output = u8>) -> u8 {
    let key = Key;
    table[key]
}

fn main() {}
