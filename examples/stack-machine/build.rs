fn main() -> Result<(), affixc::Error> {
    affixc::generate_module("language", "src/language.ag")
}
