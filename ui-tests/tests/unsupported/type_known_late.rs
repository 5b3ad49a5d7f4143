// A variable whose type only later code settles, from a method named as one that lends.

#[dscheck::instrument]
mod late {
    pub fn get(number: &u8) -> &u8 {
        number
    }

    pub fn start() {
        let cell = std::cell::Cell::new(Default::default());
        let first = cell.get();
        assert_eq!(first, 0u8);
        cell.set(1u8);
    }
}
fn main() {}
