//! Switching the terminal to full-screen mode, drawing on it, and restoring it.

use std::io::{self, Write};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::style::Print;
use crossterm::terminal::{self, Clear, ClearType, EnterAlternateScreen, LeaveAlternateScreen};
use crossterm::{execute, queue};

use super::job_control;

/// For a terminal that does not know its size, as on a serial console.
const DEFAULT_SIZE: (u16, u16) = (80, 24);

#[derive(Default)]
pub struct Terminal {
    pub is_active: bool,
    /// It has been restored permanently.
    pub is_closed: bool,
    /// False if there is no keyboard to read.
    pub has_keys: bool,
    /// What is on the screen, and the size that it was drawn for.
    drawn: (Vec<String>, (usize, usize)),
}

/// Columns and rows.
pub fn size() -> (usize, usize) {
    let (columns, rows) = terminal::size().ok().filter(|size| size.0 > 0 && size.1 > 0).unwrap_or(DEFAULT_SIZE);
    (columns.into(), rows.into())
}

/// Needs no lock, so it works while a draw is blocked.
pub fn restore_modes() {
    terminal::disable_raw_mode().ok();
}

impl Terminal {
    pub fn activate(&mut self) -> io::Result<()> {
        self.has_keys = terminal::enable_raw_mode().is_ok();
        if self.has_keys {
            job_control::keep_ctrl_c();
        }
        self.is_active = true;
        self.invalidate();
        execute!(io::stdout(), EnterAlternateScreen, Hide)
    }

    pub fn restore(&mut self) {
        if std::mem::take(&mut self.is_active) {
            restore_modes();
            execute!(io::stdout(), LeaveAlternateScreen, Show).ok();
        }
    }

    /// Makes the next draw repaint the whole screen.
    pub fn invalidate(&mut self) {
        self.drawn = Default::default();
    }

    /// Writes only the lines that differ, which is faster over a slow connection and keeps text selectable.
    pub fn draw(&mut self, lines: Vec<String>, size: (usize, usize)) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if size != self.drawn.1 {
            self.invalidate();
            queue!(out, Clear(ClearType::All))?;
        }
        for (row, line) in (0..).zip(&lines) {
            if self.drawn.0.get(usize::from(row)) != Some(line) {
                queue!(out, MoveTo(0, row), Print(line), Clear(ClearType::UntilNewLine))?;
            }
        }
        self.drawn = (lines, size);
        out.flush()
    }
}
