/* What <cstdint> and its kin add to the C headers, for a target whose C++ library is not here. Each of them includes
   this file with its own ABP_WRAPS_ macro defined. The standard fixes all of it, so it is the same in every library. */

#define ABP_USE(name) using ::name __attribute__((using_if_exists));
/* An overload that wins over the C function, where both are visible. */
#define ABP_OVERLOAD(prototype) inline prototype __attribute__((enable_if(true, "")))

extern "C++" {
namespace std {

#ifdef ABP_WRAPS_stddef
ABP_USE(size_t) ABP_USE(ptrdiff_t) ABP_USE(max_align_t)
#if __cplusplus >= 201103L
typedef decltype(nullptr) nullptr_t;
#endif
#if __cplusplus >= 201703L
enum class byte : unsigned char {};
template <class T> constexpr T to_integer(byte b) noexcept { return T(b); }
constexpr byte operator~(byte b) noexcept { return byte(~unsigned(b)); }
#define ABP_OPERATOR(op, head, Right) \
    head constexpr byte operator op(byte b, Right r) noexcept { return byte(unsigned(b) op unsigned(r)); } \
    head constexpr byte &operator op##=(byte &b, Right r) noexcept { return b = b op r; }
ABP_OPERATOR(|, , byte) ABP_OPERATOR(&, , byte) ABP_OPERATOR(^, , byte)
ABP_OPERATOR(<<, template <class T>, T) ABP_OPERATOR(>>, template <class T>, T)
#undef ABP_OPERATOR
#endif
#endif

#ifdef ABP_WRAPS_stdint
ABP_USE(int8_t) ABP_USE(int16_t) ABP_USE(int32_t) ABP_USE(int64_t) ABP_USE(uint8_t) ABP_USE(uint16_t)
ABP_USE(uint32_t) ABP_USE(uint64_t) ABP_USE(int_least8_t) ABP_USE(int_least16_t) ABP_USE(int_least32_t)
ABP_USE(int_least64_t) ABP_USE(uint_least8_t) ABP_USE(uint_least16_t) ABP_USE(uint_least32_t)
ABP_USE(uint_least64_t) ABP_USE(int_fast8_t) ABP_USE(int_fast16_t) ABP_USE(int_fast32_t) ABP_USE(int_fast64_t)
ABP_USE(uint_fast8_t) ABP_USE(uint_fast16_t) ABP_USE(uint_fast32_t) ABP_USE(uint_fast64_t) ABP_USE(intmax_t)
ABP_USE(uintmax_t) ABP_USE(intptr_t) ABP_USE(uintptr_t)
#endif

#ifdef ABP_WRAPS_inttypes
ABP_USE(imaxdiv_t) ABP_USE(imaxabs) ABP_USE(imaxdiv) ABP_USE(strtoimax) ABP_USE(strtoumax) ABP_USE(wcstoimax)
ABP_USE(wcstoumax)
#endif

#ifdef ABP_WRAPS_stdarg
ABP_USE(va_list)
#endif

#ifdef ABP_WRAPS_ctype
ABP_USE(isalnum) ABP_USE(isalpha) ABP_USE(isblank) ABP_USE(iscntrl) ABP_USE(isdigit) ABP_USE(isgraph)
ABP_USE(islower) ABP_USE(isprint) ABP_USE(ispunct) ABP_USE(isspace) ABP_USE(isupper) ABP_USE(isxdigit)
ABP_USE(tolower) ABP_USE(toupper)
#endif

#ifdef ABP_WRAPS_stdio
ABP_USE(FILE) ABP_USE(fpos_t) ABP_USE(clearerr) ABP_USE(fclose) ABP_USE(feof) ABP_USE(ferror) ABP_USE(fflush)
ABP_USE(fgetc) ABP_USE(fgetpos) ABP_USE(fgets) ABP_USE(fopen) ABP_USE(fprintf) ABP_USE(fputc) ABP_USE(fputs)
ABP_USE(fread) ABP_USE(freopen) ABP_USE(fscanf) ABP_USE(fseek) ABP_USE(fsetpos) ABP_USE(ftell) ABP_USE(fwrite)
ABP_USE(getc) ABP_USE(getchar) ABP_USE(perror) ABP_USE(printf) ABP_USE(putc) ABP_USE(putchar) ABP_USE(puts)
ABP_USE(remove) ABP_USE(rename) ABP_USE(rewind) ABP_USE(scanf) ABP_USE(setbuf) ABP_USE(setvbuf) ABP_USE(snprintf)
ABP_USE(sprintf) ABP_USE(sscanf) ABP_USE(tmpfile) ABP_USE(tmpnam) ABP_USE(ungetc) ABP_USE(vfprintf) ABP_USE(vfscanf)
ABP_USE(vprintf) ABP_USE(vscanf) ABP_USE(vsnprintf) ABP_USE(vsprintf) ABP_USE(vsscanf)
#endif

#ifdef ABP_WRAPS_stdlib
ABP_USE(div_t) ABP_USE(ldiv_t) ABP_USE(lldiv_t) ABP_USE(_Exit) ABP_USE(abort) ABP_USE(abs) ABP_USE(aligned_alloc)
ABP_USE(at_quick_exit) ABP_USE(atexit) ABP_USE(atof) ABP_USE(atoi) ABP_USE(atol) ABP_USE(atoll) ABP_USE(bsearch)
ABP_USE(calloc) ABP_USE(div) ABP_USE(exit) ABP_USE(free) ABP_USE(getenv) ABP_USE(labs) ABP_USE(ldiv) ABP_USE(llabs)
ABP_USE(lldiv) ABP_USE(malloc) ABP_USE(mblen) ABP_USE(mbstowcs) ABP_USE(mbtowc) ABP_USE(qsort) ABP_USE(quick_exit)
ABP_USE(rand) ABP_USE(realloc) ABP_USE(srand) ABP_USE(strtod) ABP_USE(strtof) ABP_USE(strtol) ABP_USE(strtold)
ABP_USE(strtoll) ABP_USE(strtoul) ABP_USE(strtoull) ABP_USE(system) ABP_USE(wcstombs) ABP_USE(wctomb)
ABP_OVERLOAD(long abs(long n)) { return __builtin_labs(n); }
ABP_OVERLOAD(long long abs(long long n)) { return __builtin_llabs(n); }
ABP_OVERLOAD(float abs(float x)) { return __builtin_fabsf(x); }
ABP_OVERLOAD(double abs(double x)) { return __builtin_fabs(x); }
ABP_OVERLOAD(long double abs(long double x)) { return __builtin_fabsl(x); }
ABP_OVERLOAD(::ldiv_t div(long n, long d)) { return ::ldiv(n, d); }
ABP_OVERLOAD(::lldiv_t div(long long n, long long d)) { return ::lldiv(n, d); }
#endif

#ifdef ABP_WRAPS_string
ABP_USE(memcmp) ABP_USE(memcpy) ABP_USE(memmove) ABP_USE(memset) ABP_USE(strcat) ABP_USE(strcmp) ABP_USE(strcoll)
ABP_USE(strcpy) ABP_USE(strcspn) ABP_USE(strerror) ABP_USE(strlen) ABP_USE(strncat) ABP_USE(strncmp)
ABP_USE(strncpy) ABP_USE(strspn) ABP_USE(strtok) ABP_USE(strxfrm)
#define ABP_SEARCHES(q) \
    ABP_OVERLOAD(q void *memchr(q void *s, int c, ::size_t n)) { return __builtin_memchr(s, c, n); } \
    ABP_OVERLOAD(q char *strchr(q char *s, int c)) { return __builtin_strchr(s, c); } \
    ABP_OVERLOAD(q char *strrchr(q char *s, int c)) { return __builtin_strrchr(s, c); } \
    ABP_OVERLOAD(q char *strpbrk(q char *s, const char *t)) { return __builtin_strpbrk(s, t); } \
    ABP_OVERLOAD(q char *strstr(q char *s, const char *t)) { return __builtin_strstr(s, t); }
ABP_SEARCHES() ABP_SEARCHES(const)
#undef ABP_SEARCHES
#endif

#ifdef ABP_WRAPS_time
ABP_USE(clock_t) ABP_USE(time_t) ABP_USE(timespec) ABP_USE(tm) ABP_USE(asctime) ABP_USE(clock) ABP_USE(ctime)
ABP_USE(difftime) ABP_USE(gmtime) ABP_USE(localtime) ABP_USE(mktime) ABP_USE(strftime) ABP_USE(time)
ABP_USE(timespec_get)
#endif

}
}

#undef ABP_USE
#undef ABP_OVERLOAD
