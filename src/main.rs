mod bus;
mod codec;
mod duration;
mod failure;
mod interrupt;
mod line;
mod link;
mod profile;
mod sim;
#[cfg(test)]
mod testing;
mod text;
mod value;
fn main() {}
