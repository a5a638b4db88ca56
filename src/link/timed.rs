//! A link, with its settings and a record of its traffic.

use std::time::Duration;

use super::Link;
use crate::codec::Flow;
use crate::failure::Result;
use crate::settings::Settings;

/// An incomplete RTU frame is ended after this much silence.
const RTU_IDLE: Duration = Duration::from_millis(500);

/// Receives what happens on the line, to show it to the user.
pub trait Observer {
    fn sent(&mut self, bytes: &[u8]);
    /// Called with no bytes where a frame or a wait has ended.
    fn received(&mut self, bytes: &[u8]);
    /// Something was accepted, but may be a sign of a fault.
    fn note(&mut self, text: &str);
}

pub struct TimedLink {
    link: Box<dyn Link>,
    pub observer: Box<dyn Observer>,
    pub settings: Settings,
}

impl TimedLink {
    pub fn new(link: Box<dyn Link>, settings: Settings, observer: Box<dyn Observer>) -> Self {
        Self { link, observer, settings }
    }

    pub fn now(&self) -> Duration {
        self.link.now()
    }

    /// Sends at once, and returns when the last byte will have left.
    pub fn send(&mut self, bytes: &[u8]) -> Result<Duration> {
        self.link.send(bytes)?;
        // Count from the end of the call, because a busy host may have delayed it.
        let leaving = if self.link.drains() { Duration::ZERO } else { self.settings.wire_time(bytes.len()) };
        let ended = self.now() + leaving;
        self.observer.sent(bytes);
        Ok(ended)
    }

    pub fn receive(&mut self, until: Duration) -> Result<Vec<u8>> {
        let received = self.link.receive(until);
        let bytes = received.as_deref().unwrap_or_default();
        self.observer.received(bytes);
        received
    }

    /// For passive listening: the next bytes, or none at `until` or when a pause changes the state of the flow.
    pub fn receive_after(&mut self, flow: Flow, until: Duration) -> Result<(Vec<u8>, Flow)> {
        let (wait, slower) = if flow == Flow::Running {
            (self.settings.pause(), Flow::Paused)
        } else {
            (self.settings.gap_allowed(RTU_IDLE), Flow::Ended)
        };
        let bytes = self.receive(until.min(self.now() + wait))?;
        let flow = if bytes.is_empty() { slower } else { Flow::Running };
        Ok((bytes, flow))
    }

    pub fn reconnect(&mut self) -> Result<()> {
        self.link.reconnect()
    }

    /// Whether `send` returns only when the bytes have left.
    pub fn drains(&self) -> bool {
        self.link.drains()
    }

    pub fn is_gateway(&self) -> bool {
        self.link.is_gateway()
    }

    pub fn uart_errors(&self) -> Option<super::UartErrors> {
        self.link.uart_errors()
    }

    pub fn other_user(&self) -> Option<String> {
        self.link.other_user()
    }

    pub fn configure(&mut self, settings: Settings) -> Result<()> {
        self.link.configure(&settings)?;
        self.settings = settings;
        Ok(())
    }
}
