//! `poll` on a terminal. The view has its own thread, so keys work while we wait for a device.

mod board;
mod job_control;
mod terminal;
mod view;

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use board::Board;
use crossterm::event::{self, Event, KeyEventKind};
use terminal::Terminal;
use view::{Action, View};

use super::{messages, write_out};
use crate::exchange::Master;
use crate::failure::Failure;
use crate::interrupt::{self, CleanUp};
use crate::jobs::poll::Sample;
use crate::link::Observer;
use crate::profile::Selection;

const REDRAW: Duration = Duration::from_millis(100);

#[derive(Default)]
struct State {
    board: Board,
    view: View,
    /// Messages for stderr, which would corrupt the screen. They are printed at the end.
    notes: Vec<String>,
    errors: Vec<Failure>,
}

/// The locks are separate, so that a blocked terminal never delays the polling or its log.
#[derive(Clone)]
struct Shared {
    state: Arc<Mutex<State>>,
    terminal: Arc<Mutex<Terminal>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub struct Live {
    shared: Shared,
    /// Restores the terminal, no matter how the program ends.
    restore: CleanUp,
}

impl Live {
    pub fn is_possible() -> bool {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        io::stdout().is_terminal() && !is_dumb && !job_control::is_in_background()
    }

    pub fn start(selections: &[Selection], only_changed: bool) -> io::Result<Self> {
        let state = State { board: Board::new(selections), view: View::new(only_changed), ..State::default() };
        let shared = Shared { state: Arc::new(Mutex::new(state)), terminal: Arc::default() };
        job_control::install()?;
        let held = shared.terminal.clone();
        let restore = interrupt::at_forced_exit(move || {
            terminal::restore_modes();
            let mut terminal = lock(&held);
            terminal.is_closed = true;
            terminal.restore();
        });
        lock(&shared.terminal).activate()?;
        // It is never joined: crossterm may keep reading forever from a terminal that has hung up.
        let for_thread = shared.clone();
        std::thread::Builder::new().spawn(move || for_thread.run())?;
        Ok(Self { shared, restore })
    }

    /// Shows the link's notes in the view, if stderr is the terminal too.
    pub fn take_notes(&self, master: &mut Master) {
        if io::stderr().is_terminal() {
            master.set_observer(Box::new(self.shared.clone()));
        }
    }

    pub fn report(&self, unit: u8, failure: &Failure) {
        if !io::stderr().is_terminal() {
            return messages::error(failure);
        }
        let mut state = lock(&self.shared.state);
        if let Some(hint) = &failure.hint {
            state.board.say(format!("hint: {hint}"), Some(unit));
        }
        state.errors.push(failure.clone());
    }

    pub fn add(&self, sample: &Sample, totals: String) {
        let board = &mut lock(&self.shared.state).board;
        board.add(sample, Instant::now());
        board.totals = totals;
    }

    /// Leaves the table on the terminal, with the notes and errors in full.
    pub fn finish(self) {
        drop(self.restore);
        let State { board, mut view, notes, errors } = std::mem::take(&mut *lock(&self.shared.state));
        let (width, height) = terminal::size();
        // After a hang-up there is nowhere to show it.
        write_out(&(view.final_lines(&board, width, height).join("\n") + "\n")).ok();
        for note in &notes {
            messages::note(note);
        }
        for error in &errors {
            messages::error(error);
        }
    }
}

impl Shared {
    fn run(&self) {
        let mut action = None;
        loop {
            let mut terminal = lock(&self.terminal);
            if terminal.is_closed {
                return;
            }
            // A closed terminal ends the poll with SIGHUP. Until then, logging continues.
            self.refresh(&mut terminal, action).ok();
            let has_keys = terminal.is_active && terminal.has_keys;
            drop(terminal);
            action = match has_keys.then(|| self.read_keys()) {
                Some(Ok(action)) => action,
                _ => {
                    std::thread::sleep(REDRAW);
                    None
                }
            };
        }
    }

    fn refresh(&self, terminal: &mut Terminal, action: Option<Action>) -> io::Result<()> {
        if action == Some(Action::Quit) {
            interrupt::raise();
        }
        if action == Some(Action::Suspend) || job_control::is_stop_requested() {
            terminal.restore();
            job_control::stop();
        }
        // After `bg`, polling continues and the terminal belongs to the shell.
        if job_control::is_in_background() {
            return Ok(());
        }
        if job_control::was_continued() {
            terminal.restore();
        }
        if !terminal.is_active {
            terminal.activate()?;
        }
        if action == Some(Action::Redraw) {
            terminal.invalidate();
        }
        let (width, height) = terminal::size();
        let lines = {
            let State { board, view, .. } = &mut *lock(&self.state);
            view.screen(board, width, height)
        };
        terminal.draw(lines, (width, height))
    }

    /// Waits briefly for a key, and handles all keys that have arrived.
    fn read_keys(&self) -> io::Result<Option<Action>> {
        let mut wait = REDRAW;
        while event::poll(std::mem::take(&mut wait))? {
            if let Event::Key(key) = event::read()?
                && key.kind != KeyEventKind::Release
            {
                let State { board, view, .. } = &mut *lock(&self.state);
                if let Some(action) = view.press(key, board) {
                    return Ok(Some(action));
                }
            }
        }
        Ok(None)
    }
}

impl Observer for Shared {
    fn sent(&mut self, _: &[u8]) {}

    fn received(&mut self, _: &[u8]) {}

    fn note(&mut self, text: &str) {
        let mut state = lock(&self.state);
        if !state.notes.iter().any(|note| note == text) {
            state.board.say(format!("note: {text}"), None);
            state.notes.push(text.into());
        }
    }
}
