/* What a rehosted program needs around it: a way in and out of Linux, and the helpers that the
   compiler calls on its own. It is compiled with the Apple triple, like the code that it serves.
   A program's own definition of any of these takes precedence. */

typedef __SIZE_TYPE__ size;
typedef long long i64;
typedef unsigned long long u64;

/* Linux. */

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

long write(int file, const void *data, size length) { return abp_linux(WRITE, file, (long)data, length); }
void _exit(int status) { for (;;) abp_linux(EXIT, status, 0, 0); }
void abort(void) { for (;;) abp_linux(KILL, abp_linux(GETPID, 0, 0, 0), 6, 0); }

/* Clang turns destructors into calls of __cxa_atexit. */
static struct { void (*function)(void *), *argument; } at_exit[64];
static unsigned registered;
void *__dso_handle;

/* src/execute/protocol.rs looks for this line. Where the result would be our helper's invention
   rather than Apple's, there is none. */
static void no_answer(void) {
    static const char line[] = "\nabiprobe: only Apple's runtime library can answer this\n";
    write(2, line, sizeof line - 1);
    _exit(125);
}

int __cxa_atexit(void (*function)(void *), void *argument, void *module) {
    if (registered == sizeof at_exit / sizeof *at_exit) no_answer();
    at_exit[registered].function = function;
    at_exit[registered++].argument = argument;
    return 0;
}

void exit(int status) {
    while (registered) {
        registered--;
        at_exit[registered].function(at_exit[registered].argument);
    }
    _exit(status);
}

extern void (*const __start_abp_constructors[])(void), (*const __stop_abp_constructors[])(void);
int main(int count, char **arguments, char **environment);

void abp_main(long *stack) {
    void (*const *volatile next)(void) = __start_abp_constructors;
    while (next != __stop_abp_constructors) (*next++)();
    exit(main(stack[0], (char **)stack + 1, (char **)stack + stack[0] + 2));
}

const unsigned long __stack_chk_guard = 0x5ca1ab00;
void __stack_chk_fail(void) { abort(); }
int __cxa_guard_acquire(char *guard) { return !*guard; }
void __cxa_guard_release(char *guard) { *guard = 1; }

/* Memory. The optimiser turns loops and comparisons into calls of all of these. */

void *memmove(void *to, const void *from, size length) {
    char *target = to;
    const char *source = from;
    if (target < source) while (length--) *target++ = *source++;
    else while (length--) target[length] = source[length];
    return to;
}
void *memcpy(void *to, const void *from, size length) { return memmove(to, from, length); }
void *memset(void *to, int byte, size length) {
    while (length--) ((char *)to)[length] = byte;
    return to;
}
int memcmp(const void *first, const void *second, size length) {
    for (const unsigned char *a = first, *b = second; length--; a++, b++)
        if (*a != *b) return *a - *b;
    return 0;
}
int bcmp(const void *first, const void *second, size length) { return memcmp(first, second, length); }
void bzero(void *to, size length) { memset(to, 0, length); }
void __bzero(void *to, size length) { memset(to, 0, length); }
void memset_pattern16(void *to, const void *pattern, size length) {
    while (length--) ((char *)to)[length] = ((const char *)pattern)[length % 16];
}
size strlen(const char *text) {
    size length = 0;
    while (text[length]) length++;
    return length;
}

/* Arithmetic that is wider than the processor's. */

#define DIVISION(mode, S, U)                                                               \
    U __udivmod##mode##4(U dividend, U divisor, U *remainder) {                            \
        U quotient = 0, bit = 1;                                                           \
        if (!divisor) no_answer();                                                         \
        while (divisor < dividend && (S)divisor > 0) divisor <<= 1, bit <<= 1;             \
        for (; bit; divisor >>= 1, bit >>= 1)                                              \
            if (dividend >= divisor) dividend -= divisor, quotient |= bit;                 \
        if (remainder) *remainder = dividend;                                              \
        return quotient;                                                                   \
    }                                                                                      \
    S __divmod##mode##4(S dividend, S divisor, S *remainder) {                             \
        U rest, quotient = __udivmod##mode##4(dividend < 0 ? -(U)dividend : dividend,      \
                                              divisor < 0 ? -(U)divisor : divisor, &rest); \
        if (divisor == -1 && dividend < 0 && (S)quotient < 0) no_answer();                 \
        *remainder = dividend < 0 ? -rest : rest;                                          \
        return (dividend < 0) != (divisor < 0) ? -quotient : quotient;                     \
    }                                                                                      \
    U __udiv##mode##3(U a, U b) { return __udivmod##mode##4(a, b, 0); }                    \
    U __umod##mode##3(U a, U b) { __udivmod##mode##4(a, b, &a); return a; }                \
    S __div##mode##3(S a, S b) { return __divmod##mode##4(a, b, &b); }                     \
    S __mod##mode##3(S a, S b) { __divmod##mode##4(a, b, &a); return a; }

/* U is twice as wide as the unsigned type H, which the processor converts by itself. */
#define CONVERSIONS(mode, S, U, H, format, F)                                              \
    F __floatun##mode##format(U value) {                                                   \
        /* Bits that are shifted out stay visible in the last one, so it rounds once. */   \
        F scale = 1;                                                                       \
        U limit = sizeof(F) == 8 && sizeof(H) == 4 ? ~(U)0 : (H)-1;                        \
        for (; value > limit; scale *= 2) value = value >> 1 | (value & 1);                \
        volatile F high = (F)(H)(value >> 8 * sizeof(H)) * ((F)((H)1 << (8 * sizeof(H) - 1)) * 2); \
        return (high + (F)(H)value) * scale;                                               \
    }                                                                                      \
    F __float##mode##format(S value) {                                                     \
        return value < 0 ? -__floatun##mode##format(-(U)value) : __floatun##mode##format(value); \
    }                                                                                      \
    U __fixuns##format##mode(F value) {                                                    \
        double unit = (double)((H)1 << (8 * sizeof(H) - 1)) * 2;                           \
        if (!(value > -1 && value < unit * unit)) no_answer();                             \
        if (value < 1) return 0;                                                           \
        H high = value / unit;                                                             \
        return (U)high << 8 * sizeof(H) | (H)(value - high * unit);                        \
    }                                                                                      \
    S __fix##format##mode(F value) {                                                       \
        U magnitude = __fixuns##format##mode(value < 0 ? -value : value);                  \
        if (magnitude > (~(U)0 >> 1) + (value < 0)) no_answer();                           \
        return value < 0 ? -magnitude : magnitude;                                         \
    }

/* Called in place of inline code when optimising for size. */
#define SHIFTS(mode, S, U)                                                                 \
    static int checked(int count) { if ((unsigned)count >= 8 * sizeof(U)) no_answer(); return count; } \
    U __ashl##mode##3(U value, int count) { return value << checked(count); }              \
    U __lshr##mode##3(U value, int count) { return value >> checked(count); }              \
    S __ashr##mode##3(S value, int count) { return value >> checked(count); }

#ifdef __LP64__
DIVISION(ti, __int128, unsigned __int128)
CONVERSIONS(ti, __int128, unsigned __int128, u64, df, double)
CONVERSIONS(ti, __int128, unsigned __int128, u64, sf, float)
SHIFTS(ti, __int128, unsigned __int128)
#else
DIVISION(di, i64, u64)
SHIFTS(di, i64, u64)
#endif

#ifdef __arm__
DIVISION(si, int, unsigned)
CONVERSIONS(di, i64, u64, unsigned, df, double)
CONVERSIONS(di, i64, u64, unsigned, sf, float)
#endif

/* Complex products. The rules for infinities and NaNs are the library's own. */
#define COMPLEX(format, F)                                                                 \
    _Complex F __mul##format##3(F a, F b, F c, F d) {                                      \
        volatile F ac = a * c, bd = b * d, ad = a * d, bc = b * c;                         \
        F real = ac - bd, imaginary = ad + bc;                                             \
        if (real != real && imaginary != imaginary) no_answer();                           \
        return __builtin_complex(real, imaginary);                                         \
    }
COMPLEX(sc, float)
COMPLEX(dc, double)
