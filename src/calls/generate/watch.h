/* For each processor on which `calls` measures places: a call that relies on nothing but the frame pointer.

   abp_watch aligns the stack to 64 bytes less the skew, puts the seed in every register, and calls the
   function. Then it stores each register in a slot of its own: first ABP_GENERAL, and then ABP_VECTOR.
   abp_stack_pointer returns the stack pointer as it was just before it was called. */

struct abp_watched {
    void *abp_own_stack;
    abp_function abp_function;
    __SIZE_TYPE__ abp_skew;
    __attribute__((__aligned__(32))) abp_byte abp_seed[16];
    abp_byte abp_slots[ABP_GENERAL_COUNT + ABP_VECTOR_COUNT][16];
};

ABP_PLAIN void abp_watch(struct abp_watched *);
void abp_stack_pointer(void);

#define ABP_EACH(registers, code) ".irp r," registers "\n" code ".endr\n"
#if defined __x86_64__ || defined __i386__ || defined __ARM_FP
#define ABP_WITH_VECTORS(code) code
#define ABP_SLOTS (ABP_GENERAL_COUNT + ABP_VECTOR_COUNT)
#else
#define ABP_WITH_VECTORS(code) ""
#define ABP_SLOTS ABP_GENERAL_COUNT
#endif

#if defined __x86_64__

__asm__(".text\n" ABP_FUNCTION("abp_watch")
        ABP_EACH("rbp,rbx,r12,r13,r14,r15", " push %\\r\n")
        " mov %rdi, %rbp\n mov %rsp, (%rbp)\n sub $64, %rsp\n and $-64, %rsp\n sub 16(%rbp), %rsp\n"
        ABP_EACH(ABP_GENERAL, " mov 32(%rbp), %\\r\n") ABP_EACH(ABP_VECTOR, " movups 32(%rbp), %\\r\n")
        " call *8(%rbp)\n mov (%rbp), %rsp\n"
        ABP_EACH(ABP_GENERAL, " mov %\\r, 48(%rbp)\n add $16, %rbp\n")
        ABP_EACH(ABP_VECTOR, " movups %\\r, 48(%rbp)\n add $16, %rbp\n")
        ABP_EACH("r15,r14,r13,r12,rbx,rbp", " pop %\\r\n") " ret\n"
        ABP_FUNCTION("abp_stack_pointer") " lea 8(%rsp), %rax\n ret\n");

#elif defined __i386__

__asm__(".text\n" ABP_FUNCTION("abp_watch")
        ABP_EACH("ebp,ebx,esi,edi", " push %\\r\n")
        " mov 20(%esp), %ebp\n mov %esp, (%ebp)\n and $-64, %esp\n sub 8(%ebp), %esp\n"
        ABP_EACH(ABP_GENERAL, " mov 32(%ebp), %\\r\n") ABP_EACH(ABP_VECTOR, " movups 32(%ebp), %\\r\n")
        " call *4(%ebp)\n mov (%ebp), %esp\n"
        ABP_EACH(ABP_GENERAL, " mov %\\r, 48(%ebp)\n add $16, %ebp\n")
        ABP_EACH(ABP_VECTOR, " movups %\\r, 48(%ebp)\n add $16, %ebp\n")
        ABP_EACH("edi,esi,ebx,ebp", " pop %\\r\n") " ret\n"
        ABP_FUNCTION("abp_stack_pointer") " lea 4(%esp), %eax\n ret\n");

#elif defined __aarch64__

__asm__(".text\n" ABP_FUNCTION("abp_watch")
        ABP_EACH("x19,x20,x21,x22,x23,x24,x25,x26,x27,x28,x29,x30", " str \\r, [sp, #-16]!\n")
        ABP_WITH_VECTORS(ABP_EACH("d8,d9,d10,d11,d12,d13,d14,d15", " str \\r, [sp, #-16]!\n"))
        " mov x29, x0\n mov x1, sp\n str x1, [x29]\n and x1, x1, #-64\n ldr x2, [x29, #16]\n sub x1, x1, x2\n mov sp, x1\n"
        ABP_EACH(ABP_GENERAL, " ldr \\r, [x29, #32]\n") ABP_WITH_VECTORS(ABP_EACH(ABP_VECTOR, " ldr \\r, [x29, #32]\n"))
        " ldr x30, [x29, #8]\n blr x30\n ldr x30, [x29], #48\n mov sp, x30\n"
        ABP_EACH(ABP_GENERAL, " str \\r, [x29], #16\n") ABP_WITH_VECTORS(ABP_EACH(ABP_VECTOR, " str \\r, [x29], #16\n"))
        ABP_WITH_VECTORS(ABP_EACH("d15,d14,d13,d12,d11,d10,d9,d8", " ldr \\r, [sp], #16\n"))
        ABP_EACH("x30,x29,x28,x27,x26,x25,x24,x23,x22,x21,x20,x19", " ldr \\r, [sp], #16\n") " ret\n"
        ABP_FUNCTION("abp_stack_pointer") " mov x0, sp\n ret\n");

#elif defined __arm__

__asm__(".text\n.syntax unified\n" ABP_FUNCTION("abp_watch")
        " push {r4-r11, lr}\n" ABP_WITH_VECTORS(" vpush {d8-d15}\n")
        " mov r11, r0\n mov r1, sp\n str r1, [r11]\n bic r1, r1, #63\n ldr r2, [r11, #8]\n sub r1, r1, r2\n mov sp, r1\n"
        ABP_EACH(ABP_GENERAL, " ldr \\r, [r11, #32]\n") ABP_WITH_VECTORS(ABP_EACH(ABP_VECTOR, " vldr \\r, [r11, #32]\n"))
        " ldr lr, [r11, #4]\n blx lr\n ldr lr, [r11], #48\n mov sp, lr\n"
        ABP_EACH(ABP_GENERAL, " str \\r, [r11], #16\n")
        ABP_WITH_VECTORS(ABP_EACH(ABP_VECTOR, " vstr \\r, [r11]\n add r11, r11, #16\n") " vpop {d8-d15}\n")
        " pop {r4-r11, pc}\n"
        ABP_FUNCTION("abp_stack_pointer") " mov r0, sp\n bx lr\n" ABP_OWN_MODE);

#endif
