//! The value of `-p`.

use std::fmt;
use std::str::FromStr;

/// What `-p` names. A network address is `HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Endpoint {
    Serial(String),
    Demo,
    /// Modbus TCP.
    Tcp(String),
    /// RTU or ASCII frames over TCP.
    Socket(String),
    /// Modbus TCP frames in UDP datagrams.
    Udp(String),
    /// A remote serial port whose settings we control.
    Rfc2217(String),
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum EndpointError {
    #[error("'{0}' is not a port number")]
    BadPort(String),
    #[error("the host is missing: write {0}://HOST:PORT")]
    NoHost(String),
    #[error("put an IPv6 address in brackets: {0}://[::1]:502")]
    NoBrackets(String),
    #[error("{0}:// has no default port: write {0}://HOST:PORT")]
    NoPort(String),
    #[error(
        "a gateway is tcp://HOST[:502] or udp://HOST[:502] (Modbus TCP), socket://HOST:PORT (serial frames), \
         or rfc2217://HOST:PORT (a remote serial port)"
    )]
    UnknownScheme,
}

impl Endpoint {
    /// Whether the line settings are in the gateway's own configuration, so that we can't see or change them.
    pub fn is_gateway(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Udp(_) | Self::Socket(_))
    }

    /// Whether it carries Modbus TCP frames, and not serial frames.
    pub fn is_modbus_tcp(&self) -> bool {
        matches!(self, Self::Tcp(_) | Self::Udp(_))
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Serial(path) => f.write_str(path),
            Self::Demo => f.write_str("demo"),
            Self::Tcp(address) => write!(f, "tcp://{address}"),
            Self::Socket(address) => write!(f, "socket://{address}"),
            Self::Udp(address) => write!(f, "udp://{address}"),
            Self::Rfc2217(address) => write!(f, "rfc2217://{address}"),
        }
    }
}

impl FromStr for Endpoint {
    type Err = EndpointError;

    fn from_str(text: &str) -> Result<Self, EndpointError> {
        let Some((scheme, address)) = text.split_once("://") else {
            return Ok(if text == "demo" { Self::Demo } else { Self::Serial(text.into()) });
        };
        let (scheme, address) = (scheme.to_lowercase(), address.trim_end_matches('/'));
        let (endpoint, default_port): (fn(String) -> Self, _) = match scheme.as_str() {
            "tcp" => (Self::Tcp, Some(502)),
            "socket" => (Self::Socket, None),
            "udp" => (Self::Udp, Some(502)),
            "rfc2217" => (Self::Rfc2217, None),
            _ => return Err(EndpointError::UnknownScheme),
        };
        let (host, port) = match address.rsplit_once(':').filter(|_| !address.ends_with(']')) {
            Some((host, port)) => (host, Some(port.parse::<u16>().map_err(|_| EndpointError::BadPort(port.into()))?)),
            None => (address, default_port),
        };
        match port {
            _ if host.is_empty() => Err(EndpointError::NoHost(scheme)),
            _ if host.contains(':') && !host.starts_with('[') => Err(EndpointError::NoBrackets(scheme)),
            Some(port) => Ok(endpoint(format!("{host}:{port}"))),
            None => Err(EndpointError::NoPort(scheme)),
        }
    }
}
