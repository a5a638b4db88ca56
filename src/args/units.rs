//! Lists of units, such as `1,2,10-20`.

use std::str::FromStr;

use crate::value::parse_integer;

/// In the order given, each once.
#[derive(Clone, Debug)]
pub struct Units(pub Vec<u8>);

impl FromStr for Units {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let unit = |text: &str| {
            let number = parse_integer(text.trim()).and_then(|number| u8::try_from(number).ok());
            number
                .ok_or_else(|| format!("'{text}' is no unit: units run from 1 to 255, and a list looks like 1,2,10-20"))
        };
        let mut units = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once('-').filter(|(first, _)| !first.is_empty()).unwrap_or((item, item));
            let range = unit(first)?..=unit(last)?;
            if range.is_empty() {
                return Err(format!("the range {item} runs backwards"));
            }
            units.extend(range.filter(|unit| !units.contains(unit)).collect::<Vec<_>>());
        }
        Ok(Self(units))
    }
}
