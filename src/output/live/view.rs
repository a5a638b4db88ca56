//! The keys of the live view, and the lines that it shows.

use std::time::Instant;

use console::{Alignment, measure_text_width, pad_str, style, truncate_str};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::board::{Board, HISTORY, Track};
use crate::output::time_of_day;

const KEYS: &str = "q quit  ↑↓ PgUp PgDn scroll  / filter  p pause  c changed only  r reset";
const FILTER_KEYS: &str = "Enter keeps it, Esc clears it";
/// The lines under the table: position, last sample, totals, latest message and keys.
const FOOTER: usize = 5;

#[derive(Debug, PartialEq, Eq)]
pub enum Action {
    Quit,
    Suspend,
    Redraw,
}

#[derive(Default)]
pub struct View {
    /// The index of the first row on the screen, among those that pass the filter.
    top: usize,
    /// The number of rows that fitted in the last draw.
    page: usize,
    filter: String,
    is_typing: bool,
    only_changed: bool,
    /// What is shown while paused, and since when. Polling continues.
    frozen: Option<(Board, Instant)>,
    /// The value, min and max columns only grow, so that they do not shift.
    widths: [usize; 3],
}

impl View {
    pub fn new(only_changed: bool) -> Self {
        Self { only_changed, ..Self::default() }
    }

    pub fn press(&mut self, key: KeyEvent, board: &mut Board) -> Option<Action> {
        // Windows reports AltGr, which some layouts need for `/` or `*`, as Ctrl and Alt.
        if key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT) {
            match key.code {
                KeyCode::Char('c') => return Some(Action::Quit),
                KeyCode::Char('z') => return Some(Action::Suspend),
                KeyCode::Char('l') => return Some(Action::Redraw),
                KeyCode::Char('h') => return self.press(KeyCode::Backspace.into(), board),
                KeyCode::Char('j') => return self.press(KeyCode::Enter.into(), board),
                _ => return None,
            }
        }
        match key.code {
            KeyCode::Esc => (self.filter, self.is_typing) = (String::new(), false),
            KeyCode::Enter => self.is_typing = false,
            KeyCode::Backspace if self.is_typing => self.is_typing = self.filter.pop().is_some(),
            KeyCode::Char(letter) if self.is_typing => {
                self.filter.extend(letter.to_lowercase());
                self.top = 0;
            }
            KeyCode::Char('q' | 'Q') => return Some(Action::Quit),
            KeyCode::Char('/') => (self.filter, self.is_typing) = (String::new(), true),
            KeyCode::Char('p' | ' ') if self.frozen.is_some() => self.frozen = None,
            KeyCode::Char('p' | ' ') => self.frozen = Some((board.clone(), Instant::now())),
            KeyCode::Char('c') => (self.only_changed, self.top) = (!self.only_changed, 0),
            KeyCode::Char('r') => board.reset(),
            KeyCode::Up | KeyCode::Char('k') => self.top = self.top.saturating_sub(1),
            KeyCode::Down | KeyCode::Char('j') => self.top += 1,
            KeyCode::PageUp => self.top = self.top.saturating_sub(self.page),
            KeyCode::PageDown => self.top += self.page,
            KeyCode::Home | KeyCode::Char('g') => self.top = 0,
            KeyCode::End | KeyCode::Char('G') => self.top = board.tracks.len(),
            _ => {}
        }
        None
    }

    /// The whole screen: no more than `height` lines, each narrower than `width`.
    pub fn screen(&mut self, live: &Board, width: usize, height: usize) -> Vec<String> {
        let (mut lines, position) = self.table(live, width, height);
        lines.resize(self.page + 1, String::new());
        let board = self.frozen.as_ref().map_or(live, |(board, _)| board);
        let status = match &board.status {
            Some((time, outcome)) => format!("{}  {outcome}", time_of_day(*time)),
            None => "waiting for the first sample".into(),
        };
        let keys = if self.is_typing { format!("/{}_   {FILTER_KEYS}", self.filter) } else { KEYS.into() };
        let position = style(pad_str(&position, width.saturating_sub(1), Alignment::Left, None)).reverse().to_string();
        lines.extend([position, status, board.totals.clone(), board.message.clone(), style(keys).dim().to_string()]);
        lines.truncate(height);
        lines.iter().map(|line| fit(line, width)).collect()
    }

    /// What stays on the terminal afterwards: the last values of the rows in view.
    pub fn final_lines(&mut self, live: &Board, width: usize, height: usize) -> Vec<String> {
        self.frozen = None;
        let (mut lines, position) = self.table(live, width, height);
        if lines.len() <= live.tracks.len() {
            lines.push(position);
        }
        lines.iter().map(|line| fit(line, width)).collect()
    }

    /// The header and the rows in view, and which rows those are.
    fn table(&mut self, live: &Board, width: usize, height: usize) -> (Vec<String>, String) {
        let (board, now) = self.frozen.as_ref().map_or((live, Instant::now()), |(board, at)| (board, *at));
        let is_wanted = |track: &&Track| (!self.only_changed || track.has_changed()) && matches(&self.filter, track);
        let wanted: Vec<&Track> = board.tracks.iter().filter(is_wanted).collect();
        self.page = height.saturating_sub(FOOTER + 1).max(1);
        self.top = self.top.min(wanted.len().saturating_sub(self.page));
        let shown = &wanted[self.top..wanted.len().min(self.top + self.page)];

        let mut rows = vec![["unit", "name", "value", "min", "max"].map(String::from)];
        for track in shown {
            let [min, max] = track.extremes.clone().unwrap_or_default().map(|(_, text)| text);
            rows.push([track.unit.to_string(), track.name.clone(), track.shown.clone(), min, max]);
        }
        let widest = |column: usize| rows.iter().map(|row| measure_text_width(&row[column])).max().unwrap_or(0);
        self.widths = [0, 1, 2].map(|column| self.widths[column].max(widest(column + 2)));
        let columns = Columns::fit(board.has_several_units, widest(1), self.widths, width);

        let mut lines = vec![style(columns.line(&rows[0], false, "trend")).bold().to_string()];
        for (row, track) in rows[1..].iter().zip(shown) {
            let has_changed = track.has_just_changed(now);
            let line = style(columns.line(row, has_changed, &track.sparkline(columns.trend)));
            lines.push(match () {
                () if track.is_failed => line.red().to_string(),
                () if has_changed => line.yellow().bold().to_string(),
                () => line.to_string(),
            });
        }
        (lines, self.position(shown.len(), wanted.len(), board.tracks.len()))
    }

    fn position(&self, shown: usize, wanted: usize, all: usize) -> String {
        let mut text = match shown {
            0 => format!("none of {all}"),
            _ if wanted == all => format!("{}-{} of {all}", self.top + 1, self.top + shown),
            _ => format!("{}-{} of {wanted} ({all} in all)", self.top + 1, self.top + shown),
        };
        if self.only_changed {
            text += "  changed only";
        }
        if !self.filter.is_empty() {
            text += &format!("  filter: {}", self.filter);
        }
        if self.frozen.is_some() {
            text += "  PAUSED (polling continues)";
        }
        text
    }
}

/// Each word of the filter must be in the name, or be `@UNIT`.
fn matches(filter: &str, track: &Track) -> bool {
    filter.split([' ', '*']).all(|word| match word.strip_prefix('@') {
        Some(unit) => unit.is_empty() || unit.parse() == Ok(track.unit),
        None => track.name.contains(word),
    })
}

/// Writing in the last column makes some terminals wrap.
fn fit(line: &str, width: usize) -> String {
    truncate_str(line, width.saturating_sub(1), "…").into()
}

/// The widths of the columns. A column that does not fit has width 0.
struct Columns {
    unit: usize,
    name: usize,
    value: usize,
    extremes: [usize; 2],
    trend: usize,
}

impl Columns {
    /// The name and the value come first. A number is never silently truncated: its column is left out, or it ends in `…`.
    fn fit(has_units: bool, name: usize, [value, min, max]: [usize; 3], width: usize) -> Self {
        let unit = if has_units { "unit".len() } else { 0 };
        // Subtract the last column, the gap after the name, and the mark after the value.
        let mut room = width.saturating_sub(5 + if has_units { unit + 2 } else { 0 });
        let value = value.min(room - name.min(room / 2));
        let name = name.min(room - value);
        room -= name + value;
        let extremes = if min + max + 4 <= room { [min, max] } else { [0, 0] };
        room -= if extremes[0] > 0 { min + max + 4 } else { 0 };
        let trend = if room >= "  trend".len() { HISTORY.min(room - 2) } else { 0 };
        Self { unit, name, value, extremes, trend }
    }

    /// The mark shows a change where there is no colour.
    fn line(&self, [unit, name, value, min, max]: &[String; 5], has_changed: bool, trend: &str) -> String {
        let cell = |text: &str, width, alignment| {
            let text = if measure_text_width(text) > width { truncate_str(text, width, "…") } else { text.into() };
            pad_str(&text, width, alignment, None).into_owned()
        };
        let mut cells = Vec::new();
        if self.unit > 0 {
            cells.push(cell(unit, self.unit, Alignment::Right));
        }
        cells.push(cell(name, self.name, Alignment::Left));
        cells.push(cell(value, self.value, Alignment::Right) + if has_changed { " *" } else { "  " });
        for (text, width) in [min, max].into_iter().zip(self.extremes).filter(|(_, width)| *width > 0) {
            cells.push(cell(text, width, Alignment::Right));
        }
        if self.trend > 0 {
            cells.push(trend.into());
        }
        cells.join("  ").trim_end().into()
    }
}
