//! Which names belong to a C or C++ library.
//!
//! These lists only choose between `skipped` and `error`, or between one process and a fresh one.
//! No value comes from them.

const HEADERS: &str = "assert complex ctype errno fenv inttypes locale math setjmp signal stdio stdlib string threads \
    time uchar wchar wctype aio alloca byteswap dirent dlfcn elf endian err fcntl features fnmatch getopt glob grp \
    iconv ifaddrs langinfo libgen link malloc memory netdb poll pthread pwd regex sched search semaphore spawn \
    strings syslog termios ucontext unistd utime windows winsock2 io TargetConditionals Availability AvailabilityMacros";

/// Shipped by the compiler, so present on every target.
const COMPILER_HEADERS: &str =
    "float iso646 limits stdalign stdarg stdatomic stdbool stddef stdint stdnoreturn objc/objc";

const FOLDERS: &str = "sys bits gnu linux asm asm-generic net netinet arpa mach machine libkern avr Foundation CoreFoundation";

/// The best known of the C++ library's.
const COMMON_CXX_HEADERS: &str = "algorithm array atomic cassert cctype cerrno cfloat chrono cinttypes climits cmath cstdarg cstddef \
    cstdint cstdio cstdlib cstring ctime functional iostream limits map memory new string type_traits utility vector";

/// The rest of the C++ library's, up to C++23.
const OTHER_CXX_HEADERS: &str = "any barrier bit bitset ccomplex cfenv charconv ciso646 clocale codecvt compare complex concepts \
    condition_variable coroutine csetjmp csignal cstdalign cstdbool ctgmath cuchar cwchar cwctype deque exception execution \
    expected filesystem flat_map flat_set format forward_list fstream future generator initializer_list iomanip ios iosfwd \
    istream iterator latch list locale mdspan memory_resource mutex numbers numeric optional ostream print queue random \
    ranges ratio regex scoped_allocator semaphore set shared_mutex source_location span spanstream sstream stack stacktrace \
    stdexcept stdfloat stop_token streambuf string_view strstream syncstream system_error thread tuple typeindex typeinfo \
    unordered_map unordered_set valarray variant version";

/// They change nothing that a later caller could see, except errno and the floating-point flags,
/// and whatever reads those is not in this list.
const STATELESS: &str = "memcpy memmove memset memcmp memchr bcmp bzero strlen strnlen strcmp strncmp strcpy strncpy stpcpy \
    strcat strncat strchr strrchr strstr strspn strcspn strpbrk sprintf snprintf vsprintf vsnprintf sscanf abs labs llabs \
    div ldiv lldiv atoi atol atoll atof strtol strtoul strtoll strtoull strtof strtod strtold bsearch tolower toupper \
    isalnum isalpha isdigit islower isprint isspace isupper isxdigit htonl htons ntohl ntohs wcslen abort";

/// Each also has an `f` and an `l` form.
const MATH: &str = "acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh cospi erf erfc exp exp10 exp2 expm1 \
    fabs fdim floor fma fmax fmin fmod frexp hypot ilogb ldexp llrint llround log log10 log1p log2 logb lrint lround modf \
    nearbyint nextafter pow remainder rint round scalbn sin sincos sincospi sinh sinpi sqrt tan tanh tgamma trunc \
    cabs carg cexp clog cpow csqrt";

const STATEFUL: &str = "printf fprintf vprintf vfprintf puts fputs putchar putc fputc fwrite fread fflush fopen fclose fgets \
    getchar scanf perror stdin stdout stderr malloc calloc realloc free strdup qsort rand srand getenv atexit strtok \
    strerror setlocale time clock signal raise setjmp longjmp fesetround fegetround errno assert isnan isinf \
    FILE EOF BUFSIZ RAND_MAX time_t off_t ssize_t";

fn listed(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|word| word == name)
}

/// Whether a header comes with a libc or an SDK, rather than with the compiler or the user's project.
pub fn is_header(name: &str) -> bool {
    match (name.split_once('/'), name.strip_suffix(".h")) {
        (Some((folder, _)), _) => listed(FOLDERS, folder),
        (None, Some(stem)) => listed(HEADERS, stem),
        (None, None) => listed(COMMON_CXX_HEADERS, name),
    }
}

/// The headers that the C++ standard names.
pub fn cxx_headers() -> impl Iterator<Item = &'static str> {
    let lists = [COMMON_CXX_HEADERS, OTHER_CXX_HEADERS];
    lists.into_iter().flat_map(str::split_ascii_whitespace)
}

pub fn is_cxx_header(name: &str) -> bool {
    !name.contains('.') && cxx_headers().any(|header| header == name)
}

/// Whether a mangled symbol is in the namespace `std`, or is one that inline code of that namespace needs.
pub fn is_cxx_symbol(symbol: &str) -> bool {
    const BEGINNINGS: &str = "ZSt ZNSt ZNKSt ZTISt ZTINSt ZTVSt ZTVNSt ZTTNSt ZTVN10__cxxabi Znw Zna Zdl Zda cxa_ gxx_ Unwind_";
    let name = symbol.trim_start_matches('_');
    BEGINNINGS.split(' ').any(|start| name.starts_with(start))
}

/// Whether a header is a libc's or the compiler's.
pub fn is_standard_header(name: &str) -> bool {
    is_header(name)
        || name
            .strip_suffix(".h")
            .is_some_and(|stem| listed(COMPILER_HEADERS, stem))
}

/// Whether a header in the libc's folder is the libc's own, or its kernel's, and no other library's.
pub fn is_installed_with_libc(name: &str) -> bool {
    const RARE: &str = "a.out aliases ar argp argz cpio envz error execinfo fmtmsg fpu_control fstab fts ftw gconv gshadow ieee754 \
        lastlog libintl mcheck mntent monetary mqueue nl_types nss obstack paths printf pty resolv shadow stdbit stdc-predef \
        stdio_ext syscall sysexits tar termio tgmath ttyent ulimit utmp utmpx values wait wordexp winsock ws2tcpip process direct";
    is_standard_header(name)
        || name
            .strip_suffix(".h")
            .is_some_and(|stem| listed(RARE, stem))
}

fn is_math(name: &str) -> bool {
    listed(MATH, name)
        || name
            .strip_suffix(['f', 'l'])
            .is_some_and(|stem| listed(MATH, stem))
}

/// Whether a well-known function, type or macro is a libc's.
pub fn provides(name: &str) -> bool {
    listed(STATELESS, name)
        || listed(STATEFUL, name)
        || is_math(name)
        || name.starts_with("PRI")
        || name.starts_with("SCN")
}

/// The name in C that a linker symbol stands for. Apple's optimiser brings in `___sincos_stret`
/// for `sin` and `cos`, and headers add variants such as `_fputs$UNIX2003`.
pub fn behind_symbol(symbol: &str) -> &str {
    let name = symbol
        .trim_start_matches('_')
        .split(['$', '@'])
        .next()
        .unwrap_or_default();
    let endings = ["_stret", "_chk"];
    endings
        .iter()
        .find_map(|ending| name.strip_suffix(ending))
        .unwrap_or(name)
}

/// Whether code that uses this linker symbol can share a process with other facts.
pub fn is_stateless(symbol: &str) -> bool {
    const LINKER: &str = "_GLOBAL_OFFSET_TABLE_ .TOC. __stack_chk_fail __stack_chk_fail_local __stack_chk_guard __assert_fail \
        __ctype_b_loc __ctype_tolower_loc __ctype_toupper_loc";
    // The compiler's arithmetic helpers are named after machine modes: __udivdi3, __fixdfsi, __addtf3.
    let helper = symbol.strip_prefix("__").is_some_and(|name| {
        let stem = name.trim_end_matches(['2', '3', '4']);
        let has_mode = ["si", "di", "ti", "sf", "df", "xf", "tf", "sc", "dc"]
            .iter()
            .any(|mode| stem.ends_with(mode));
        name.starts_with("aeabi_") || name.starts_with("gcc_q") || (has_mode && !name.contains('_'))
    });
    let plain = ["__isoc99_", "__isoc23_"]
        .iter()
        .find_map(|prefix| symbol.strip_prefix(prefix))
        .unwrap_or(symbol);
    (helper && symbol != "__aeabi_atexit")
        || listed(LINKER, symbol)
        || listed(STATELESS, plain)
        || is_math(plain)
}
