//! What a reproducer adds to show that a callee harms its caller, although the values arrive.

use crate::calls::disagreement::{Disagreement, Fault};
use crate::model::call::Position;

/// The code that one side gains.
#[derive(Default)]
pub struct Additions {
    /// Declarations and definitions, which precede the function.
    pub items: String,
    /// Statements that follow the call, or precede the callee's return.
    pub last: Vec<String>,
}

/// `variable` names an operand.
pub fn additions(
    found: &[Disagreement],
    is_caller: bool,
    is_rust: bool,
    variable: fn(Position) -> String,
) -> Additions {
    let mut additions = Additions::default();
    for one in found {
        if let Disagreement::Operand(position, Fault::Overrun(_)) = one {
            additions.overrun(&variable(*position), is_caller, is_rust);
        }
    }
    additions
}

impl Additions {
    /// What lies behind the caller's copy is the compiler's choice, so the callee tells how much it may write.
    fn overrun(&mut self, variable: &str, is_caller: bool, is_rust: bool) {
        let name = format!("bytes_written_to_{variable}");
        let size = match is_rust {
            true => format!("core::mem::size_of_val(&{variable}) as u32"),
            false => format!("sizeof {variable}"),
        };
        self.items += &match (is_rust, is_caller) {
            (false, true) => format!("extern unsigned {name};\n\n"),
            (false, false) => format!("unsigned {name};\n\n"),
            (true, true) => format!("extern \"C\" {{\n    static mut {name}: u32;\n}}\n\n"),
            (true, false) => format!("#[no_mangle]\nstatic mut {name}: u32 = 0;\n\n"),
        };
        self.last.push(match (is_rust, is_caller) {
            (false, true) => format!("CHECK({name} <= {size});"),
            (true, true) => format!("check!({name} <= {size});"),
            (_, false) => format!("{name} = {size};"),
        });
    }
}
