fn main() -> Result<(), affixc::Error> {
    affixc::generate_module("labelled", "src/labelled.ag")?;
    affixc::generate_module("collections", "src/collections.ag")?;
    affixc::generate_module("linked", "src/linked.ag")?;
    affixc::generate_module("names", "src/names.ag")?;
    affixc::generate_module("plain", "src/plain.ag")?;
    affixc::generate_module("values", "src/values.ag")
}
