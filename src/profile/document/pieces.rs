//! Splits a large TOML file into pieces that are parsed separately, because the parser needs about 40 times the
//! memory of the text.

use std::ops::Range;

use toml_parser::Source;
use toml_parser::lexer::TokenKind;

use super::{DocumentError, Result};

/// In tokens, each of which costs the parser about 70 bytes.
const USUAL_PIECE: usize = 200_000;
pub const MAX_PIECE: usize = 3_000_000;
/// A table costs as much as this many tokens.
const TABLE: usize = 16;
/// The lists that a piece after the first may hold.
const LISTS: [&str; 3] = ["point", "block", "seen"];

/// The first piece has everything except [`LISTS`]. Each later piece starts at an entry of one of those lists.
pub fn split(source: &str) -> Result<Vec<Range<usize>>> {
    // Where each piece starts, and the cost of all before it.
    let mut cuts = vec![(0, 0)];
    let (mut cost, mut depth, mut previous) = (0, 0usize, [TokenKind::Newline; 2]);
    for token in Source::new(source).lex() {
        let (kind, start) = (token.kind(), token.span().start());
        if kind == TokenKind::LeftSquareBracket && depth == 0 && previous[1] == TokenKind::Newline {
            let header = source[start..].trim_start_matches(['[', ' ']);
            match LISTS.iter().find_map(|list| header.strip_prefix(list)) {
                Some(rest) if rest.starts_with("]]") && cost - cuts[cuts.len() - 1].1 > USUAL_PIECE => {
                    cuts.push((start, cost));
                }
                Some(_) => {}
                None => cuts.truncate(1),
            }
        }
        cost += match kind {
            TokenKind::LeftSquareBracket => TABLE / 2,
            TokenKind::LeftCurlyBracket => TABLE,
            // A dot in a key makes a table. A dot in a number does not.
            TokenKind::Dot if previous[0] != TokenKind::Equals => TABLE,
            _ => 1,
        };
        match kind {
            TokenKind::LeftSquareBracket | TokenKind::LeftCurlyBracket => depth += 1,
            TokenKind::RightSquareBracket | TokenKind::RightCurlyBracket => depth = depth.saturating_sub(1),
            _ => {}
        }
        if kind != TokenKind::Whitespace {
            previous = [previous[1], kind];
        }
    }
    cuts.push((source.len(), cost));
    if cuts.windows(2).any(|pair| pair[1].1 - pair[0].1 > MAX_PIECE) {
        return Err(DocumentError::TooManyTokens);
    }
    Ok(cuts.windows(2).map(|pair| pair[0].0..pair[1].0).collect())
}
