
/* Apple's machine code as a Linux program: its entry point and system calls. */

#if defined __x86_64__
enum { WRITE = 1, EXIT = 231, GETPID = 39, KILL = 62 };
__asm__(".text\n.globl _abp_start\n_abp_start:\n mov %rsp, %rdi\n and $-16, %rsp\n call _abp_main\n"
        "_abp_linux:\n mov %rdi, %rax\n mov %rsi, %rdi\n mov %rdx, %rsi\n mov %rcx, %rdx\n syscall\n ret\n"
        ".globl ____chkstk_darwin\n____chkstk_darwin:\n ret\n");
#elif defined __i386__
enum { WRITE = 4, EXIT = 252, GETPID = 20, KILL = 37 };
__asm__(".text\n.globl _abp_start\n_abp_start:\n mov %esp, %eax\n and $-16, %esp\n sub $12, %esp\n push %eax\n call _abp_main\n"
        "_abp_linux:\n push %ebx\n mov 8(%esp), %eax\n mov 12(%esp), %ebx\n mov 16(%esp), %ecx\n mov 20(%esp), %edx\n"
        " int $0x80\n pop %ebx\n ret\n"
        ".globl ____chkstk_darwin\n____chkstk_darwin:\n ret\n");
#elif defined __aarch64__
enum { WRITE = 64, EXIT = 94, GETPID = 172, KILL = 129 };
__asm__(".text\n.p2align 2\n.globl _abp_start\n_abp_start:\n mov x0, sp\n bl _abp_main\n"
        "_abp_linux:\n mov x8, x0\n mov x0, x1\n mov x1, x2\n mov x2, x3\n svc #0\n ret\n"
        ".globl ___chkstk_darwin\n___chkstk_darwin:\n ret\n");
#else
/* Linux takes the call's number in r7, which is Apple's frame pointer. */
enum { WRITE = 4, EXIT = 248, GETPID = 20, KILL = 37 };
#ifdef __thumb__
#define FUNCTION(name) ".thumb\n.thumb_func " name "\n" name ":\n"
#else
#define FUNCTION(name) name ":\n"
#endif
__asm__(".text\n.syntax unified\n.p2align 2\n.globl _abp_start\n"
        FUNCTION("_abp_start") " mov r0, sp\n bic r1, r0, #15\n mov sp, r1\n bl _abp_main\n"
        FUNCTION("_abp_linux") " push {r7, lr}\n mov r7, r0\n mov r0, r1\n mov r1, r2\n mov r2, r3\n svc #0\n pop {r7, pc}\n");
#endif
long abp_linux(long number, long first, long second, long third);

int abp_write(int file, const void *data, size length) { return abp_linux(WRITE, file, (long)data, length); }
void abp_halt(void) { for (;;) abp_linux(EXIT, 125, 0, 0); }
YIELDING void _exit(int status) { for (;;) abp_linux(EXIT, status, 0, 0); }
YIELDING void abort(void) { for (;;) abp_linux(KILL, abp_linux(GETPID, 0, 0, 0), 6, 0); }

/* Apple's loader passes constructors what it passes to main. The fourth argument is Apple's own. */
typedef void constructor(int count, char **arguments, char **environment, char **apple);
extern constructor *const __start_abp_constructors[], *const __stop_abp_constructors[];
int main(int count, char **arguments, char **environment, char **apple);

void abp_main(long *stack) {
    char **arguments = (char **)stack + 1, **environment = arguments + stack[0] + 1;
    char *apple[] = {0};
    constructor *const *volatile next = __start_abp_constructors;
    while (next != __stop_abp_constructors) (*next++)(stack[0], arguments, environment, apple);
    exit(main(stack[0], arguments, environment, apple));
}

void __bzero(void *to, size length) { memset(to, 0, length); }
#define PATTERN(n)                                                                         \
    void memset_pattern##n(void *to, const void *pattern, size length) {                   \
        while (length--) ((char *)to)[length] = ((const char *)pattern)[length % n];       \
    }
PATTERN(4)
PATTERN(8)
PATTERN(16)
