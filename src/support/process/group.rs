//! A child's process group, which goes when the child does.

use rustix::process::{self, Pid, Signal};

use crate::support::scratch;

/// An interrupt kills every group that exists.
pub struct ProcessGroup(Option<Pid>);

impl ProcessGroup {
    /// Call it without letting go of [`scratch::uninterrupted`] since the leader was started.
    pub fn led_by(leader: u32) -> Self {
        let leader = i32::try_from(leader).ok().and_then(Pid::from_raw);
        scratch::groups().extend(leader.map(Pid::as_raw_pid));
        Self(leader)
    }

    /// Only the first call does anything, as the id may then be used again.
    pub fn kill(&mut self) {
        if let Some(leader) = self.0.take() {
            _ = process::kill_process_group(leader, Signal::KILL);
            scratch::groups().remove(&leader.as_raw_pid());
        }
    }
}
