//! Functions that exist only on Linux.

mod adapter;
mod counters;
mod driver;
mod sysfs;
mod users;

pub use adapter::Adapter;
pub use counters::uart_errors;
pub use driver::*;
pub use sysfs::{available_ports, is_console, is_pseudo_terminal, other_kind_of_device, stable_name};
pub use users::{is_locked, other_users};

/// Runs before `main`. To look a name up, a static glibc would load the plug-ins that the host lists in
/// nsswitch.conf, and those of another version crash it. This limits it to the built-in ones.
#[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
#[used]
#[unsafe(link_section = ".init_array")]
static BUILT_IN_LOOKUPS: extern "C" fn() = {
    use std::ffi::{c_char, c_int};

    unsafe extern "C" {
        fn __nss_configure_lookup(database: *const c_char, services: *const c_char) -> c_int;
    }
    extern "C" fn choose() {
        for (database, services) in [(c"hosts", c"files dns"), (c"passwd", c"files"), (c"group", c"files")] {
            // SAFETY: both are C strings, and no other thread exists yet.
            unsafe { __nss_configure_lookup(database.as_ptr(), services.as_ptr()) };
        }
    }
    choose
};
