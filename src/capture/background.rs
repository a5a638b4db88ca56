//! Reads the input on its own thread, so that we can print what we have while no more input arrives.

use std::cell::RefCell;
use std::io::{self, Read};
use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, sync_channel};
use std::time::{Duration, Instant};

use crate::interrupt;

const BLOCK: usize = 64 << 10;
/// After this much silence, the writer is assumed to have paused between frames.
const IDLE: Duration = Duration::from_millis(250);
/// If the writer never pauses that long, its frames are shown when the short waits add up to this.
const MAX_TOTAL_WAIT: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wait {
    /// We are about to wait for input.
    Starting,
    Long,
}

pub struct BackgroundReader<'a> {
    blocks: Receiver<io::Result<Vec<u8>>>,
    current: io::Cursor<Vec<u8>>,
    /// The total wait since the last long one.
    waited: Duration,
    on_wait: Box<dyn FnMut(Wait) -> io::Result<()> + 'a>,
    /// An error from `on_wait`. It is stored here because the readers that call us wrap errors in their own types.
    failed: &'a RefCell<Option<io::Error>>,
}

impl<'a> BackgroundReader<'a> {
    pub fn new(
        mut source: Box<dyn Read + Send>,
        failed: &'a RefCell<Option<io::Error>>,
        on_wait: impl FnMut(Wait) -> io::Result<()> + 'a,
    ) -> Self {
        let (sender, blocks) = sync_channel(4);
        std::thread::spawn(move || {
            let mut block = vec![0; BLOCK];
            loop {
                let read = match source.read(&mut block) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    read => read.map(|count| block[..count].to_vec()),
                };
                if sender.send(read).is_err() {
                    return;
                }
            }
        });
        Self { blocks, current: io::Cursor::default(), waited: Duration::ZERO, on_wait: Box::new(on_wait), failed }
    }

    fn report(&mut self, wait: Wait) -> io::Result<()> {
        (self.on_wait)(wait).map_err(|error| {
            self.failed.replace(Some(error));
            io::ErrorKind::Other.into()
        })
    }

    /// Returns an empty block at the end of the input, or after Ctrl-C.
    fn next_block(&mut self) -> io::Result<Vec<u8>> {
        if interrupt::check().is_err() {
            return Ok(Vec::new());
        }
        match self.blocks.try_recv() {
            Err(TryRecvError::Empty) => self.report(Wait::Starting)?,
            other => return other.unwrap_or(Ok(Vec::new())),
        }
        if self.waited < MAX_TOTAL_WAIT {
            let start = Instant::now();
            match self.blocks.recv_timeout(IDLE) {
                Err(RecvTimeoutError::Timeout) => {}
                other => {
                    self.waited += start.elapsed();
                    return other.unwrap_or(Ok(Vec::new()));
                }
            }
        }
        self.waited = Duration::ZERO;
        self.report(Wait::Long)?;
        while interrupt::check().is_ok() {
            match self.blocks.recv_timeout(interrupt::SLICE) {
                Err(RecvTimeoutError::Timeout) => {}
                other => return other.unwrap_or(Ok(Vec::new())),
            }
        }
        Ok(Vec::new())
    }

    /// Returns the first bytes without consuming them: at least 8, for a magic number, unless the input is shorter.
    pub fn start(&mut self) -> io::Result<&[u8]> {
        while self.current.get_ref().len() < 8 {
            let block = self.next_block()?;
            if block.is_empty() {
                break;
            }
            self.current.get_mut().extend(block);
        }
        Ok(self.current.get_ref())
    }
}

impl Read for BackgroundReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = io::Cursor::new(self.next_block()?);
        }
        self.current.read(buffer)
    }
}
