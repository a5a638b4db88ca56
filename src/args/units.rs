//! Lists of units, such as `1,2,10-20`.

use std::str::FromStr;

use crate::value::parse_integer;

/// In the order given, each once.
#[derive(Clone, Debug)]
pub struct Units(pub Vec<u8>);

#[derive(Debug, thiserror::Error)]
pub enum UnitsError {
    #[error("'{0}' is not a unit: units are 1 to 255, and a list looks like 1,2,10-20")]
    NotAUnit(String),
    #[error("the range {0} runs backwards")]
    Backwards(String),
}

impl FromStr for Units {
    type Err = UnitsError;

    fn from_str(text: &str) -> Result<Self, UnitsError> {
        let unit = |text: &str| {
            let number = parse_integer(text.trim()).and_then(|number| u8::try_from(number).ok());
            number.ok_or_else(|| UnitsError::NotAUnit(text.into()))
        };
        let mut units = Vec::new();
        for item in text.split(',') {
            let (first, last) = item.split_once('-').filter(|(first, _)| !first.is_empty()).unwrap_or((item, item));
            let range = unit(first)?..=unit(last)?;
            if range.is_empty() {
                return Err(UnitsError::Backwards(item.into()));
            }
            units.extend(range.filter(|unit| !units.contains(unit)).collect::<Vec<_>>());
        }
        Ok(Self(units))
    }
}
