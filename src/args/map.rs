//! How to read a register map, and how its manual numbers addresses.

use clap::Args;

use crate::failure::{Failure, Result};
use crate::import::{self, Assumed, ColumnChoice, MapOptions, TypeCode};
use crate::profile::{Numbering, Profile};

#[derive(Args, Debug)]
pub struct MapArgs {
    /// Read five digits (40108) as a PLC reference too
    #[arg(long)]
    plc: bool,

    /// The number of the first address in the manual: 0 (the default) or 1
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(0..=1))]
    base: Option<u8>,

    /// Read only one sheet of a map, by name or number
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,

    /// What a map's column holds, by heading or number: divisor=Gain, address=2, ignore=Notes
    #[arg(long, value_name = "ROLE=HEADING")]
    column: Vec<ColumnChoice>,

    /// What a map does not state: table=input, type=f32, order=cdab, scale=1, access=r
    #[arg(long, value_name = "KEY=VALUE", value_delimiter = ',')]
    assume: Vec<String>,

    /// What the codes in a map's type column mean: 2=i16,6=u32
    #[arg(long, value_name = "CODE=TYPE", value_delimiter = ',')]
    type_code: Vec<TypeCode>,
}

impl MapArgs {
    pub fn numbering(&self) -> Numbering {
        Numbering { plc: self.plc, base: self.base.unwrap_or(0) }
    }

    pub fn options(&self) -> Result<MapOptions> {
        let mut assumed = Assumed::default();
        for text in &self.assume {
            assumed.set(text).map_err(|why| Failure::usage(format!("--assume {text}: {why}")))?;
        }
        Ok(MapOptions {
            numbering: self.numbering(),
            is_base_stated: self.base.is_some(),
            sheet: self.sheet.clone(),
            columns: self.column.clone(),
            assumed,
            type_codes: self.type_code.clone(),
            list_all: false,
        })
    }

    pub fn load(&self, device: &str) -> Result<Profile> {
        import::load(device, &self.options()?)
    }
}
