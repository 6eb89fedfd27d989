//! The script that is patched into a program of `calls`, and what `generate/driver.c` prints in return.

use std::time::Duration;

use memchr::memmem;

use crate::execute::runner::{Series, TimeLimit};
use crate::execute::{facts, protocol};
use crate::model::lack::{Lack, Want};
use crate::model::outcome::Outcome;
use crate::support::text;

const MARK: &[u8] = b"\x7fabpCALL";

/// A function of the program: its unit, and its place in that unit's table.
#[derive(Clone, Copy)]
pub struct TableSlot {
    pub unit: usize,
    pub index: usize,
}

/// Commands that run in one process and get one reply. Each of its numbers and lengths has to fit 16 bits.
#[derive(Clone, Default)]
pub struct Step(Vec<u8>);

impl Step {
    fn command(mut self, letter: u8) -> Self {
        self.0.push(letter);
        self
    }

    fn number(mut self, number: usize) -> Self {
        self.0.extend((number as u16).to_le_bytes());
        self
    }

    fn entry(self, entry: TableSlot) -> Self {
        self.number(entry.unit).number(entry.index)
    }

    fn bytes(self, bytes: &[u8]) -> Self {
        let mut step = self.number(bytes.len());
        step.0.extend(bytes);
        step
    }

    /// Gives two lines: what the callee received, and the caller's result. `sizes` are theirs.
    pub fn call(
        self,
        [caller, callee]: [TableSlot; 2],
        sent: &[u8],
        returned: &[u8],
        sizes: [usize; 2],
    ) -> Self {
        let step = self.command(b'c').entry(caller).entry(callee);
        let step = step.bytes(sent).bytes(returned);
        step.number(sizes[0]).number(sizes[1])
    }

    /// Gives two lines: the lowest byte of the address that a gauge stored, and the registers that it left.
    /// It is entered with the stack `skew` bytes below an aligned address.
    pub fn watch(gauge: TableSlot, skew: usize) -> Self {
        Self::default().command(b'w').entry(gauge).number(skew)
    }

    /// Gives two lines: the registers' names and sizes, and the room that they have.
    pub fn describe() -> Self {
        Self::default().command(b'd')
    }

    /// Gives two lines: the origins of the bits in `mask`, and the callee's other effects.
    /// `pointers` has a bit for each word. `largest` is the size of the largest operand.
    pub fn trace_callee(
        callee: TableSlot,
        returned: &[u8],
        mask: &[u8],
        pointers: &[u8],
        stack: usize,
        largest: usize,
    ) -> Self {
        let step = Self::default().command(b'e').entry(callee);
        let step = step.bytes(returned).bytes(mask).bytes(pointers);
        step.number(stack).number(largest)
    }

    /// Gives one line: the origins of the result's bits in `mask`.
    pub fn trace_caller(caller: TableSlot, mask: &[u8], popped: usize) -> Self {
        let step = Self::default().command(b'r').entry(caller);
        step.bytes(mask).number(popped)
    }
}

/// A step's lines, or what happened instead.
pub type Reply = Result<Vec<Vec<u8>>, Outcome>;

pub struct Program<'a> {
    pub image: Vec<u8>,
    /// The size of its script.
    pub room: usize,
    pub series: Series<'a>,
    /// Whether a call that is right can run out of stack.
    pub has_small_stack: bool,
    /// For each step.
    pub limit: Duration,
}

impl Program<'_> {
    /// A reply for each step. One is blamed for a crash or a hang only when it was the first in its process.
    pub fn run(&self, steps: &[Step]) -> Vec<Reply> {
        let mut replies = Vec::new();
        while replies.len() < steps.len() {
            let rest = &steps[replies.len()..];
            match self.launch(rest) {
                Ok(some) => replies.extend(some),
                Err(cause) => replies.resize(steps.len(), Err(Outcome::Error(cause))),
            }
        }
        replies
    }

    pub fn run_alone(&self, step: &Step) -> Reply {
        self.run(std::slice::from_ref(step)).swap_remove(0)
    }

    /// The replies to the first few steps: at least one.
    fn launch(&self, steps: &[Step]) -> Result<Vec<Reply>, String> {
        let tag = protocol::new_tag();
        let mut script = tag.clone().into_bytes();
        for step in steps {
            if script.len() + step.0.len() + 2 >= tag.len() + self.room {
                break;
            }
            script.extend([b">", &step.0[..], b"<"].concat());
        }
        let mut image = self.image.clone();
        let start = memmem::find(&image, MARK).map(|mark| mark + MARK.len());
        let room = start.and_then(|start| image.get_mut(start..start + script.len()));
        room.ok_or("the linked program has lost its script")?
            .copy_from_slice(&script);

        let beacon = protocol::beacon(&tag);
        let limit = TimeLimit {
            limit: self.limit,
            tag: Some(&tag),
        };
        let finished = self.series.runner().run(&image, &limit)?;
        if memmem::find(&finished.stdout, beacon.as_bytes()).is_none() {
            return Err(facts::never_began(&finished));
        }
        let ended = read(&finished.stdout, &tag).into_iter();
        let mut replies: Vec<Reply> = ended.take(steps.len()).map(Ok).collect();
        if replies.is_empty() {
            let too_deep = "the call does not fit the stack of the chip";
            replies.push(Err(
                match self.has_small_stack && protocol::ran_out_of_stack(&finished.stderr) {
                    true => Want::new(Lack::Runner, too_deep).into(),
                    false => facts::stopped(&finished),
                },
            ));
        }
        Ok(replies)
    }
}

/// The lines of each step that came to its end.
fn read(stdout: &[u8], tag: &str) -> Vec<Vec<Vec<u8>>> {
    let (mut steps, mut open) = (Vec::new(), None::<Vec<Vec<u8>>>);
    for line in stdout.split(|&byte| byte == b'\n') {
        let tagged = line.trim_ascii_end().strip_prefix(tag.as_bytes());
        match (tagged, &mut open) {
            (Some(b" >"), None) => open = Some(Vec::new()),
            (Some(b" <"), Some(_)) => steps.extend(open.take()),
            (Some([b' ', b'=', hex @ ..]), Some(lines)) => {
                lines.push(text::unhex(hex).unwrap_or_default())
            }
            // A wild jump has started the program again.
            (Some(_), _) => break,
            (None, _) => {}
        }
    }
    steps
}
