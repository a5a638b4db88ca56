mod codec;
mod failure;
#[cfg(test)]
mod testing;
fn main() {}
