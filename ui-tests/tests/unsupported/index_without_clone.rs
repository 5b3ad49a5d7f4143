// An index that is not `Clone`.

pub struct Key;

#[dscheck::instrument]
pub fn look_up(table: &impl std::ops::Index<Key, Output = u8>, make: fn() -> Key) -> u8 {
    let key = make();
    table[key]
}

fn main() {}
