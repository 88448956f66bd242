#[path = "build/carry.rs"]
mod carry;

fn main() {
    carry::write_lists().expect("the files that affixc carries can be listed");
}
