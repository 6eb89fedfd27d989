//! What a reproducer adds to show that one side harms the other, although the values arrive.

use super::assembly;
use crate::calls::disagreement::{Disagreement, Fault};
use crate::calls::duties::Preserved;
use crate::calls::processor::{Class, Processor, Register};
use crate::model::call::Position;

const DEPTHS_IN_C: &str = "
/* At some depths the stack is aligned by luck. */
int main(void) {
    for (int words = 1; words <= 16; words++) {
        volatile int local[words];
        local[0] = call();
    }
    return wrong != 0;
}
";
const DEPTHS_IN_RUST: &str = r#"
#[inline(never)]
unsafe fn below<const WORDS: usize>() {
    let local = core::mem::MaybeUninit::<[u32; WORDS]>::uninit();
    core::arch::asm!("/* {0} */", in(reg) &local);
    call();
}

// At some depths the stack is aligned by luck.
#[no_mangle]
pub unsafe extern "C" fn main() -> i32 {
    below::<1>();
    below::<5>();
    below::<9>();
    (wrong != 0) as i32
}
"#;

/// The code that one side gains.
#[derive(Default)]
pub struct Additions {
    is_caller: bool,
    is_rust: bool,
    /// Declarations and definitions, which precede the function.
    pub items: String,
    /// The statements just before and just after the call.
    before: Vec<String>,
    after: Vec<String>,
    /// The function's last statements, but for its return.
    pub last: Vec<String>,
    /// A `main` that calls the caller, which is then named `call`.
    pub main: Option<&'static str>,
}

impl Additions {
    /// `variable` names an operand.
    pub fn of(
        found: &[Disagreement],
        is_caller: bool,
        is_rust: bool,
        variable: fn(Position) -> String,
    ) -> Self {
        let mut additions = Self {
            is_caller,
            is_rust,
            ..Self::default()
        };
        for one in found {
            match one {
                Disagreement::Operand(at, Fault::Overrun(_)) => additions.overrun(&variable(*at)),
                Disagreement::Clobbered(lost) => additions.clobbered(lost),
                Disagreement::Misaligned([_, assumed]) => additions.misaligned(*assumed),
                _ => {}
            }
        }
        additions
    }

    /// The statement of the call, with those around it.
    pub fn around(&self, call: String) -> Vec<String> {
        [&self.before[..], &[call], &self.after[..]].concat()
    }

    fn check(&self, test: &str) -> String {
        format!("{}({test});", if self.is_rust { "check!" } else { "CHECK" })
    }

    /// What lies behind the caller's copy is the compiler's choice, so the callee tells how much it may write.
    fn overrun(&mut self, variable: &str) {
        let name = format!("bytes_written_to_{variable}");
        let size = match self.is_rust {
            true => format!("core::mem::size_of_val(&{variable}) as u32"),
            false => format!("sizeof {variable}"),
        };
        self.items += &match (self.is_rust, self.is_caller) {
            (false, true) => format!("extern unsigned {name};\n\n"),
            (false, false) => format!("unsigned {name};\n\n"),
            (true, true) => format!("extern \"C\" {{\n    static mut {name}: u32;\n}}\n\n"),
            (true, false) => format!("#[no_mangle]\nstatic mut {name}: u32 = 0;\n\n"),
        };
        self.last.push(match self.is_caller {
            true => self.check(&format!("{name} <= {size}")),
            false => format!("{name} = {size};"),
        });
    }

    /// The callee overwrites the registers, and the caller keeps a value in one of them.
    fn clobbered(&mut self, lost: &Preserved) {
        let (processor, registers) = (lost.processor, lost.registers.iter());
        let mut registers = registers.map(|(register, _)| *register);
        match (self.is_caller, self.is_rust) {
            (false, false) => self.last.push(assembly::in_c(processor, registers)),
            // Only with all the others taken is a reserved one chosen.
            (false, true) => {
                let all = processor.registers().into_iter();
                let taken = all.filter(|one| {
                    one.class == Class::General || lost.registers.iter().any(|(own, _)| own == one)
                });
                self.last.push(assembly::in_rust(processor, taken));
            }
            (true, false) => {
                if let Some(&(register, bytes)) = lost.registers.first() {
                    self.keep_in_c(processor, register, bytes);
                }
            }
            (true, true) => {
                self.keep_in_rust(registers.find(|one| !assembly::is_reserved_in_rust(one)))
            }
        }
    }

    fn keep_in_c(&mut self, processor: Processor, register: Register, bytes: usize) {
        let name = format!("kept_in_{}", register.part(bytes));
        let constraint = match (register.class, processor) {
            (Class::Vector, Processor::X86_64 | Processor::I386) => "+x",
            (Class::Vector, _) => "+w",
            _ => "+r",
        };
        let (kind, value, part) = match (register.class, bytes) {
            (Class::Vector, 16) => (
                "float __attribute__((vector_size(16)))",
                "{1, 1, 1, 1}",
                "[3]",
            ),
            (Class::Vector, _) => ("double", "1", ""),
            _ => ("__UINTPTR_TYPE__", "1", ""),
        };
        let pin = format!("__asm__ __volatile__(\"\" : \"{constraint}\"({name}));");
        let own = register.name;
        self.before = vec![
            format!("register {kind} {name} __asm__(\"{own}\") = {value};"),
            pin.clone(),
        ];
        self.after = vec![pin, self.check(&format!("{name}{part} == 1"))];
    }

    /// Without a register that it can name, it keeps so many values that they fill all that are preserved.
    fn keep_in_rust(&mut self, register: Option<Register>) {
        let (operand, count) = match register {
            Some(register) => (format!("\"{}\"", register.name), 1),
            None => ("reg".to_owned(), 12),
        };
        let (kind, one) = match register.map(|register| register.class) {
            Some(Class::Vector) => ("f64", "1.0"),
            _ => ("usize", "1"),
        };
        let comment = if register.is_some() { "" } else { "/* {0} */" };
        for name in (1..=count).map(|number| format!("kept_{number}")) {
            let pin = format!("core::arch::asm!(\"{comment}\", inout({operand}) {name});");
            self.before
                .extend([format!("let mut {name}: {kind} = {one};"), pin.clone()]);
            self.after.push(pin);
            self.last.push(self.check(&format!("{name} == {one}")));
        }
    }

    /// The callee checks the address of an aligned local, and the caller calls from several depths.
    fn misaligned(&mut self, align: usize) {
        match (self.is_caller, self.is_rust) {
            (true, false) => self.main = Some(DEPTHS_IN_C),
            (true, true) => self.main = Some(DEPTHS_IN_RUST),
            (false, false) => self.last.extend([
                format!("char local __attribute__((aligned({align})));"),
                "volatile __UINTPTR_TYPE__ address = (__UINTPTR_TYPE__)&local;".to_owned(),
                self.check(&format!("(address & {}) == 0", align - 1)),
            ]),
            (false, true) => self.last.extend([
                format!("#[repr(align({align}))] struct Aligned(u8);"),
                "let local = Aligned(0);".to_owned(),
                "let address = core::hint::black_box(&local as *const Aligned as usize);"
                    .to_owned(),
                self.check(&format!("(address & {}) == 0", align - 1)),
            ]),
        }
    }
}
