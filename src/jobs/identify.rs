//! Asking a device what it is: functions 17 and 43/14.

use std::collections::BTreeMap;

use crate::codec::{Request, Response, function};
use crate::exchange::Master;
use crate::failure::Result;
use crate::profile::Profile;
use crate::text;

const BASIC: u8 = 1;
const EXTENDED: u8 = 3;

#[derive(Clone, Debug, Default)]
pub struct Identity {
    pub server_id: Option<Vec<u8>>,
    pub objects: BTreeMap<u8, String>,
}

/// The first request of each kind.
pub fn requests() -> [Request; 2] {
    [Request::bare(function::SERVER_ID), Request::DeviceId { level: BASIC, object: 0 }]
}

impl Identity {
    pub fn is_empty(&self) -> bool {
        self.server_id.is_none() && self.objects.is_empty()
    }

    pub fn learn(&mut self, response: &Response) {
        match response {
            Response::Data { function: function::SERVER_ID, data } => self.server_id = Some(data.clone()),
            Response::DeviceId(page) => {
                self.objects.extend(
                    page.objects.iter().map(|(id, bytes)| (*id, text::lenient(bytes).trim_end_matches('\0').into())),
                );
            }
            _ => {}
        }
    }

    pub fn model<'a>(&self, profiles: &'a [Profile]) -> Option<&'a Profile> {
        profiles.iter().find(|profile| profile.matches(self.server_id.as_deref(), &self.objects))
    }
}

/// Fails only if the unit answers neither function.
pub fn identify(master: &mut Master, unit: u8) -> Result<Identity> {
    let mut identity = Identity::default();
    let [server_id, _] = requests();
    let by_id = match master.request(unit, &server_id, 2) {
        Err(failure) if failure.cause.is_fatal() => return Err(failure),
        result => result.map(|response| identity.learn(&response)),
    };
    // Every device with function 43/14 has the basic level, and says there how much more it has.
    let by_objects = read_pages(master, unit, BASIC, &mut identity).and_then(|conformity| match conformity & 0x7F {
        level @ 2..=EXTENDED => read_pages(master, unit, level, &mut identity),
        _ => Ok(conformity),
    });
    match (by_id, by_objects) {
        (_, Err(failure)) if failure.cause.is_fatal() => return Err(failure),
        (_, Err(failure)) if !identity.objects.is_empty() => {
            master.note(&format!("the list of objects may be incomplete: {failure}"))
        }
        (Err(first), Err(second)) => {
            return Err(if first.exception.is_none() && second.exception.is_some() { second } else { first });
        }
        _ => {}
    }
    Ok(identity)
}

/// Reads every page of one level, and returns the device's conformity level.
fn read_pages(master: &mut Master, unit: u8, level: u8, identity: &mut Identity) -> Result<u8> {
    let mut object = 0;
    loop {
        let response = master.request(unit, &Request::DeviceId { level, object }, 2)?;
        identity.learn(&response);
        let Response::DeviceId(page) = response else { return Ok(BASIC) };
        match page.next {
            Some(next) if next > object => object = next,
            Some(_) => {
                master.note("the device's pages of objects form a loop; each was read once");
                return Ok(page.conformity);
            }
            None => return Ok(page.conformity),
        }
    }
}
