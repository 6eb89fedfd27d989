/* For each processor on which `calls` measures places: the registers that can carry a value, and
   two routines that fill them from abp_frame.

   abp_enter calls a compiled callee with every such register and the stack as the frame has them.
   It is itself called through abp_watch, so the callee need only preserve the frame pointer.
   abp_leave stands in for a callee, and returns with the frame in every result register.

   ABP_REGISTERS lists the frame's registers as name:size. The first ABP_POINTERS can hold a pointer.
   The frame begins with the words function, stack, stack_size, popped, x87_status and vector_size. */

#define ABP_SYMBOL(name) ABP_EXPANDED(__USER_LABEL_PREFIX__) name

#if defined __x86_64__ || defined __i386__

/* A function's attributes can give it wider vectors than the flags do, so the processor is asked. */
static unsigned abp_vector_size(void) {
    unsigned abp_a, abp_b, abp_c, abp_d;
    __asm__("cpuid" : "=a"(abp_a), "=b"(abp_b), "=c"(abp_c), "=d"(abp_d) : "a"(1));
    if ((abp_c >> 27 & 3) != 3) return 16;
    __asm__ __volatile__("xgetbv" : "=a"(abp_a), "=d"(abp_d) : "c"(0));
    return (abp_a & 0xe6) == 0xe6 ? 64 : (abp_a & 6) == 6 ? 32 : 16;
}

#define ABP_EACH_VECTOR(move, kind, base) \
    ".irp n,0,1,2,3,4,5,6,7\n " move " 128+64*\\n(" base "), %" kind "\\n\n.endr\n"
/* `size` is the offset of vector_size. */
#define ABP_VECTORS(base, size) \
    ABP_EACH_VECTOR("movups", "xmm", base) " cmpl $32, " size "(" base ")\n jb 9f\n" \
    ABP_EACH_VECTOR("vmovups", "ymm", base) " je 9f\n" ABP_EACH_VECTOR("vmovups", "zmm", base) "9:\n"
#define ABP_XMM(n) " xmm" #n ":64"
#define ABP_ALL_XMM ABP_XMM(0) ABP_XMM(1) ABP_XMM(2) ABP_XMM(3) ABP_XMM(4) ABP_XMM(5) ABP_XMM(6) ABP_XMM(7)
#define ABP_FUNCTION(name) ".globl " ABP_SYMBOL(name) "\n" ABP_SYMBOL(name) ":\n"
#define ABP_REGISTER_BYTES (64 + 8 * 64)

#else
#define abp_vector_size() 0
#endif

#if defined __x86_64__

#define ABP_PLAIN __attribute__((__sysv_abi__))
#define ABP_POINTERS 8
#define ABP_REGISTERS "rdi:8 rsi:8 rdx:8 rcx:8 r8:8 r9:8 rax:8 r10:8" ABP_ALL_XMM

/* al tells a variadic callee to save the vector registers. */
__asm__(".text\n" ABP_FUNCTION("abp_enter")
        " push %rbp\n mov %rsp, %rbp\n push %rdi\n mov %rdi, %rbx\n"
        " mov 16(%rbx), %rcx\n sub %rcx, %rsp\n and $-64, %rsp\n mov 8(%rbx), %rsi\n mov %rsp, %rdi\n rep movsb\n"
        " fninit\n" ABP_VECTORS("%rbx", "40")
        " mov 64(%rbx), %rdi\n mov 72(%rbx), %rsi\n mov 80(%rbx), %rdx\n mov 88(%rbx), %rcx\n"
        " mov 96(%rbx), %r8\n mov 104(%rbx), %r9\n mov 112(%rbx), %rax\n mov 120(%rbx), %r10\n mov $8, %al\n"
        " call *(%rbx)\n"
        " mov -8(%rbp), %rbx\n fnstsw 32(%rbx)\n fninit\n leave\n ret\n"
        ABP_FUNCTION("abp_leave")
        " lea " ABP_SYMBOL("abp_frame") "(%rip), %r11\n" ABP_VECTORS("%r11", "40")
        " mov 112(%r11), %rax\n mov 80(%r11), %rdx\n ret\n");

#elif defined __i386__

#define ABP_PLAIN __attribute__((__cdecl__, __regparm__(0)))
#define ABP_POINTERS 3
#define ABP_REGISTERS "eax:4 edx:4 ecx:4 :4 mm0:8 mm1:8 mm2:8 :24" ABP_ALL_XMM

/* The MMX registers are the x87's, and keep their contents when it is reset. */
__asm__(".text\n" ABP_FUNCTION("abp_enter")
        " push %ebp\n mov %esp, %ebp\n mov 8(%ebp), %ebx\n"
        " mov 8(%ebx), %ecx\n sub %ecx, %esp\n and $-64, %esp\n mov 4(%ebx), %esi\n mov %esp, %edi\n rep movsb\n"
        " mov %esp, 12(%ebx)\n"
        " movq 80(%ebx), %mm0\n movq 88(%ebx), %mm1\n movq 96(%ebx), %mm2\n fninit\n"
        ABP_VECTORS("%ebx", "20")
        " mov 64(%ebx), %eax\n mov 68(%ebx), %edx\n mov 72(%ebx), %ecx\n"
        " call *(%ebx)\n mov 8(%ebp), %ebx\n"
        " mov %esp, %eax\n sub 12(%ebx), %eax\n mov %eax, 12(%ebx)\n fnstsw 16(%ebx)\n fninit\n"
        " leave\n ret\n"
        ABP_FUNCTION("abp_leave")
        " call " ABP_SYMBOL("abp_frame_address") "\n mov %eax, %ecx\n"
        " movq 80(%ecx), %mm0\n emms\n" ABP_VECTORS("%ecx", "20") " mov 64(%ecx), %eax\n mov 68(%ecx), %edx\n"
        " mov 12(%ecx), %ecx\n push %ebx\n mov 4(%esp), %ebx\n mov %ebx, 4(%esp,%ecx)\n pop %ebx\n"
        " add %ecx, %esp\n ret\n");

#elif defined __aarch64__

#define ABP_PLAIN
#define ABP_POINTERS 9
#define ABP_REGISTER_BYTES (80 + 8 * 16)
#define ABP_REGISTERS "x0:8 x1:8 x2:8 x3:8 x4:8 x5:8 x6:8 x7:8 x8:8 :8 v0:16 v1:16 v2:16 v3:16 v4:16 v5:16 v6:16 v7:16"
#define ABP_FUNCTION(name) ".p2align 2\n.globl " ABP_SYMBOL(name) "\n" ABP_SYMBOL(name) ":\n"
#ifdef __ARM_FP
#define ABP_VECTORS " ldp q0, q1, [x9, #144]\n ldp q2, q3, [x9, #176]\n ldp q4, q5, [x9, #208]\n ldp q6, q7, [x9, #240]\n"
#else
#define ABP_VECTORS ""
#endif
#define ABP_LOAD ABP_VECTORS " ldp x0, x1, [x9, #64]\n ldp x2, x3, [x9, #80]\n ldp x4, x5, [x9, #96]\n ldp x6, x7, [x9, #112]\n"

__asm__(".text\n" ABP_FUNCTION("abp_enter")
        " stp x29, x30, [sp, #-16]!\n mov x29, sp\n mov x9, x0\n"
        " ldp x10, x11, [x9, #8]\n sub x12, x29, x11\n and sp, x12, #-64\n"
        "1:\n subs x11, x11, #8\n ldr x13, [x10, x11]\n str x13, [sp, x11]\n b.ne 1b\n"
        ABP_LOAD " ldr x8, [x9, #128]\n ldr x9, [x9]\n blr x9\n"
        " mov sp, x29\n ldp x29, x30, [sp], #16\n ret\n"
        ABP_FUNCTION("abp_leave")
        " stp x29, x30, [sp, #-16]!\n bl " ABP_SYMBOL("abp_frame_address") "\n mov x9, x0\n"
        ABP_LOAD " ldp x29, x30, [sp], #16\n ret\n");

#elif defined __arm__

#define ABP_PLAIN
#define ABP_POINTERS 4
#define ABP_REGISTER_BYTES (16 + 64)
/* The floating-point registers are one bank, whose parts are named by the size of what they hold. */
#define ABP_REGISTERS "r0:4 r1:4 r2:4 r3:4 vfp:64"
#if defined __thumb2__ && defined __APPLE__
#define ABP_MODE(symbol) ".thumb\n.thumb_func " symbol "\n"
#elif defined __thumb2__
#define ABP_MODE(symbol) ".thumb\n.thumb_func\n"
#elif defined __APPLE__
#define ABP_MODE(symbol) ".arm\n"
#else
#define ABP_MODE(symbol) ".arm\n.type " symbol ", %function\n"
#endif
#ifdef __thumb__
#define ABP_OWN_MODE ".thumb\n"
#else
#define ABP_OWN_MODE ""
#endif
#define ABP_FUNCTION(name) ".p2align 2\n.globl " ABP_SYMBOL(name) "\n" ABP_MODE(ABP_SYMBOL(name)) ABP_SYMBOL(name) ":\n"
#ifdef __ARM_FP
#define ABP_VECTORS " add r0, r4, #80\n vldmia r0, {d0-d7}\n"
#else
#define ABP_VECTORS ""
#endif
#define ABP_LOAD ABP_VECTORS " add r0, r4, #64\n ldm r0, {r0-r3}\n"

__asm__(".text\n.syntax unified\n" ABP_FUNCTION("abp_enter")
        " push {r11, lr}\n mov r4, r0\n mov r11, sp\n"
        " ldr r1, [r4, #4]\n ldr r2, [r4, #8]\n sub r3, r11, r2\n bic r3, r3, #63\n mov sp, r3\n"
        "1:\n subs r2, r2, #4\n ldr r0, [r1, r2]\n str r0, [r3, r2]\n bne 1b\n"
        ABP_LOAD " ldr r6, [r4]\n blx r6\n"
        " mov sp, r11\n pop {r11, pc}\n"
        ABP_FUNCTION("abp_leave")
        " push {r4, lr}\n bl " ABP_SYMBOL("abp_frame_address") "\n mov r4, r0\n"
        ABP_LOAD " pop {r4, pc}\n" ABP_OWN_MODE);

#endif
