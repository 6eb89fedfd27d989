
/* A Cortex-M with nothing else on it. It talks to qemu by semihosting. */

enum { OPEN = 1, WRITE = 5, EXIT = 0x18, FINISHED = 0x20026 };
static int semihost(int operation, const void *block) {
    register int r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = block;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

int abp_write(int file, const void *data, size length) {
    static int handles[3];
    if (file != 1 && file != 2) return -1;
    /* The console is stdout when opened for writing, and stderr for appending. */
    size console[] = {(size)":tt", 4 * file, 3};
    if (!handles[file]) handles[file] = semihost(OPEN, console);
    size block[] = {handles[file], (size)data, length};
    return length - semihost(WRITE, block);
}
void abp_halt(void) { for (;;) semihost(EXIT, (void *)FINISHED); }

typedef void (*hook)(void);
extern hook abp_constructors[], abp_destructors[], abp_destructors_end[];
extern char abp_stack_top[];
int main(int count, char **arguments, char **environment);

static void destruct(void) { for (hook *next = abp_destructors_end; next != abp_destructors;) (*--next)(); }

void abp_start(void) {
    static int starts;
    if (starts++) abp_end("reset");
    /* The protection unit forbids the 256 MiB below the stack, where the board would ignore writes. */
    *(volatile unsigned *)0xe000ed9c = 0x10000010;
    *(volatile unsigned *)0xe000eda0 = 27 << 1 | 1;
    *(volatile unsigned *)0xe000ed94 = 5;
#ifdef __ARM_FP
    *(volatile unsigned *)0xe000ed88 |= 15 << 20;
    __asm__ volatile("dsb\n isb" : : : "memory");
#endif
    atexit(destruct);
    for (hook *next = abp_constructors; next != abp_destructors; next++) (*next)();
    exit(main(1, abp_arguments, abp_arguments + 1));
}

/* The fault may be a stack overflow, so the handler resets the stack pointer. */
__attribute__((used)) static void faulted(void) { abp_end("hard fault"); }
__attribute__((naked)) static void fault(void) { __asm__("ldr r0, =abp_stack_top\n mov sp, r0\n b faulted"); }
__attribute__((section(".vectors"), used)) static const hook vectors[] = {(hook)abp_stack_top, abp_start, fault, fault};

/* The names that ARM's run-time ABI has for these. */
#define MEMORY(align)                                                                      \
    void __aeabi_memcpy##align(void *to, const void *from, size length) { memmove(to, from, length); } \
    void __aeabi_memmove##align(void *to, const void *from, size length) { memmove(to, from, length); } \
    void __aeabi_memset##align(void *to, size length, int byte) { memset(to, byte, length); } \
    void __aeabi_memclr##align(void *to, size length) { memset(to, 0, length); }
MEMORY()
MEMORY(4)
MEMORY(8)
int __aeabi_atexit(void *argument, void (*function)(void *), void *module) { return __cxa_atexit(function, argument, module); }

/* Objects name these whether or not anything throws. They would bring in libgcc's unwinder. */
void __aeabi_unwind_cpp_pr0(void) { no_answer(); }
void __aeabi_unwind_cpp_pr1(void) { no_answer(); }
