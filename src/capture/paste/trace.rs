//! System calls as strace prints them. The buffers that were read and written are the traffic.

use super::escaped;
use super::run::{Notation, Run, Style};
use crate::codec::Direction;

pub struct Transfer {
    /// 0 if the line doesn't give it.
    pub descriptor: u32,
    pub buffer: Option<Run>,
}

/// The transfer on a line such as `read(3</dev/ttyS0>, "\1\3", 2) = 2`, or on one half of an interrupted one.
pub fn transfer(line: &str) -> Option<Transfer> {
    let (head, arguments) = match line.find('"') {
        Some(quote) if line[..quote].contains(" resumed>") => line.split_once(" resumed>")?,
        _ => line.split_once('(')?,
    };
    let name = head.rsplit(' ').next()?;
    let descriptor: Option<u32> = arguments.split([',', '<']).next()?.parse().ok();
    let mark = match name {
        "write" | "writev" | "send" | "sendto" | "sendmsg" => Direction::Request,
        "read" | "readv" | "recv" | "recvfrom" | "recvmsg" => Direction::Response,
        _ => return None,
    };
    if descriptor.is_none() && !head.contains("<... ") {
        return None;
    }

    let mut literals = escaped::literals(line);
    if name.ends_with('v') || name.ends_with("msg") {
        literals.retain(|literal| line[..literal.columns.start].ends_with("iov_base="));
    } else {
        literals.truncate(1);
    }
    let bytes: Vec<u8> = literals.into_iter().flat_map(|literal| literal.bytes).collect();
    // A program's own output may repeat its frames. A real frame has a control character: its function or exception
    // code.
    let is_printed = |byte: &u8| *byte >= b' ' || b"\t\n\r\x1B".contains(byte);
    let is_output = matches!(descriptor, Some(1 | 2)) && bytes.iter().all(is_printed);
    let buffer = (!bytes.is_empty() && !is_output).then(|| {
        // A program reads its libraries and files through the same calls, so this is weak evidence.
        let mut run = Run::new(bytes, 0..line.len(), Style::Unbroken, Some(mark));
        run.join(Notation::Literal);
        run
    });
    Some(Transfer { descriptor: descriptor.unwrap_or(0), buffer })
}

/// Whether the line is a system call with a numeric result. Its arguments are addresses, flags and structures.
pub fn is_call(line: &str) -> bool {
    let Some((call, result)) = memchr::memrchr(b'=', line.as_bytes()).map(|at| line.split_at(at)) else { return false };
    let mut words = result[1..].split_whitespace();
    let is_number = words.next().is_some_and(|word| word.starts_with("0x") || word.parse::<i32>().is_ok());
    // "frame(8) = 11 03 00 6B" comes from a log.
    let is_list = words.next().is_some_and(|next| !next.starts_with(['(', '<', 'E']));
    call.trim_end().ends_with(')') && is_number && !is_list
}
