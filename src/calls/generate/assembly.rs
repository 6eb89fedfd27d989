//! A statement of inline assembly that overwrites registers, and tells its compiler so.

use crate::calls::processor::{Class, Processor, Register};

/// Whether Rust's `asm!` refuses to name the register, which it may still choose for an operand.
pub fn is_reserved_in_rust(register: &Register) -> bool {
    matches!(
        (&*register.name, register.size),
        ("rbx" | "esi" | "x19", _) | ("r6" | "r9", 4)
    )
}

/// `name` is as the assembler takes it.
fn zero(processor: Processor, class: Class, name: &str) -> String {
    match (processor, class) {
        (Processor::X86_64 | Processor::I386, Class::Vector) => format!("xorps {name}, {name}"),
        (Processor::X86_64 | Processor::I386, _) => format!("xor {name}, {name}"),
        (Processor::Arm64, Class::Vector) => format!("fmov {}, xzr", name.replace('v', "d")),
        // r0 holds zero by now, or at least another value.
        (Processor::Arm, Class::Vector) => format!("vmov {name}, r0, r0"),
        (Processor::Arm64 | Processor::Arm, _) => format!("mov {name}, #0"),
    }
}

fn is_free(register: &Register) -> bool {
    matches!(register.class, Class::General | Class::Vector)
}

/// Frame pointers are left alone.
pub fn in_c(processor: Processor, registers: impl Iterator<Item = Register>) -> String {
    let is_x86 = matches!(processor, Processor::X86_64 | Processor::I386);
    let prefix = if is_x86 { "%%" } else { "" };
    let (mut code, mut clobbers) = (Vec::new(), Vec::new());
    for one in registers.filter(is_free) {
        code.push(zero(processor, one.class, &format!("{prefix}{}", one.name)));
        clobbers.push(format!("\"{}\"", one.name));
    }
    let (code, clobbers) = (code.join("\\n"), clobbers.join(", "));
    format!("__asm__ __volatile__(\"{code}\" : : : {clobbers}, \"cc\");")
}

/// As [`in_c`]. A reserved register is reached through an operand, for which no other is left.
pub fn in_rust(processor: Processor, registers: impl Iterator<Item = Register>) -> String {
    let (reserved, named): (Vec<_>, Vec<_>) =
        registers.filter(is_free).partition(is_reserved_in_rust);
    let (mut code, mut operands) = (Vec::new(), Vec::new());
    // Where x18 is free, it is chosen first.
    let spare = usize::from(processor == Processor::Arm64 && !reserved.is_empty());
    for number in 0..reserved.len() + spare {
        code.push(zero(processor, Class::General, &format!("{{{number}}}")));
        operands.push("out(reg) _".to_owned());
    }
    for one in named {
        code.push(zero(processor, one.class, &one.name));
        operands.push(format!("out(\"{}\") _", one.name));
    }
    operands.extend((processor == Processor::Arm).then(|| "out(\"lr\") _".to_owned()));
    format!(
        "core::arch::asm!(\"{}\", {});",
        code.join("\\n"),
        operands.join(", ")
    )
}
