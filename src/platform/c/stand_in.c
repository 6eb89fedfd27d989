
/* A little of a libc for plain C programs: printing, malloc and the string functions. It does only
   what the C standard pins down. Where the target's libc is free to choose, it gives no answer. */

#include <stdarg.h>

static void unsure(void) { abp_no_answer("needs " OWNER " own libc: the stand-in cannot do this exactly"); }

/* Streams. Each is its descriptor, under the name that the platform's headers have for it. */

#define OUT ((void *)1)
#define ERR ((void *)2)
#if defined __APPLE__
void *__stdoutp = OUT, *__stderrp = ERR;
YIELDING int fflush(void *stream) { return 0; }
#elif defined _WIN32
void *__acrt_iob_func(unsigned number) { return (void *)(size)number; }
#elif defined __AVR__
void *__iob[3] = {0, OUT, ERR};
#elif defined __wasm__
void *const stdout = OUT, *const stderr = ERR;
#else
static struct { int error; void *in, *out, *err; } streams = {0, 0, OUT, ERR};
void *_impure_ptr = &streams;
#endif

/* Text goes to a stream in pieces, or else into `room` bytes at `text`. */
struct sink { void *stream; char *text; size room, count, held; char piece[32]; };

static int finish(struct sink *sink) {
    if (sink->stream && sink->stream != OUT && sink->stream != ERR) unsure();
    if (sink->stream) abp_write((size)sink->stream, sink->piece, sink->held);
    else if (sink->room) sink->text[sink->count < sink->room ? sink->count : sink->room - 1] = 0;
    sink->held = 0;
    return sink->count;
}

static void put(struct sink *sink, char byte) {
    if (sink->stream) sink->piece[sink->held++] = byte;
    else if (sink->count < sink->room) sink->text[sink->count] = byte;
    sink->count++;
    if (sink->held == sizeof sink->piece) finish(sink);
}

static void repeat(struct sink *sink, char byte, int times) { while (times-- > 0) put(sink, byte); }

struct format { char left, zeros, sign, other; int width, precision; };

static void field(struct sink *sink, const struct format *format, const char *prefix, int zeros, const char *text, int length) {
    int padding = format->width - (int)strlen(prefix) - (zeros > 0 ? zeros : 0) - length;
    if (!format->left && !format->zeros) repeat(sink, ' ', padding);
    while (*prefix) put(sink, *prefix++);
    if (!format->left && format->zeros) repeat(sink, '0', padding);
    repeat(sink, '0', zeros);
    while (length--) put(sink, *text++);
    if (format->left) repeat(sink, ' ', padding);
}

/* avr-libc prints neither long long nor, unless it is linked to, floating values. */
#ifdef __AVR__
typedef unsigned long widest;
#else
typedef u64 widest;

/* A double's exact digits, rounded as the conversion asks. */
static void floating(struct sink *sink, struct format *format, char conversion, double value) {
    union { double value; u64 bits; } raw = {value};
    int exponent = raw.bits >> 52 & 0x7ff, precision = format->precision < 0 ? 6 : format->precision;
    u64 fraction = raw.bits << 12 >> 12 | (u64)(exponent != 0) << 52;
    char digits[1500] = {0}, text[900], prefix[2] = {raw.bits >> 63 ? '-' : format->sign};
    /* digits[UNITS] is the last one before the point. */
    enum { UNITS = 320 };
    if (exponent == 0x7ff || precision > 500) unsure();
    for (int at = UNITS; fraction; fraction /= 10) digits[at--] = fraction % 10;
    for (exponent = (exponent ? exponent : 1) - 1075; exponent > 0; exponent--)
        for (int at = UNITS, carry = 0; at >= 0; at--, carry /= 10) digits[at] = (carry += 2 * digits[at]) % 10;
    for (; exponent < 0; exponent++)
        for (int at = UNITS - 17, rest = 0; at < 1500; at++, rest %= 2) digits[at] = (rest = rest * 10 + digits[at]) / 2;

    char style = conversion | 32, trims = style == 'g' && !format->other;
    int first = 0, length = 0, beyond = 0;
    while (first < 1500 && !digits[first]) first++;
    if (first == 1500) first = UNITS;
    if (style == 'g' && precision) precision--;
    int last = (style == 'f' ? UNITS : first) + precision;
    for (int at = last + 2; at < 1500; at++) beyond |= digits[at];
#ifdef _WIN32
    /* Microsoft's libraries have rounded a half in both ways. */
    if (digits[last + 1] == 5 && !beyond) unsure();
#endif
    if (digits[last + 1] > 5 || (digits[last + 1] == 5 && (beyond || digits[last] % 2))) {
        int at = last;
        while (digits[at] == 9) digits[at--] = 0;
        digits[at]++;
        if (at < first) first--, last -= style != 'f';
    }
    int power = UNITS - first;
    if (style == 'g') style = power < -4 || power > precision ? 'e' : 'f';
    int point = style == 'e' ? first : UNITS;
    while (trims && last > point && !digits[last]) last--;
    for (int at = first < point ? first : point; at <= last; at++) {
        text[length++] = '0' + digits[at];
        if (at == point && (last > point || format->other)) text[length++] = '.';
    }
    if (style == 'e') {
        text[length++] = conversion & 32 ? 'e' : 'E';
        text[length++] = power < 0 ? '-' : '+';
        if (power < 0) power = -power;
        if (power > 99) text[length++] = '0' + power / 100;
        text[length++] = '0' + power / 10 % 10;
        text[length++] = '0' + power % 10;
    }
    field(sink, format, prefix, 0, text, length);
}
#endif

static void integer(struct sink *sink, struct format *format, char conversion, widest value, int negative) {
    char text[22], prefix[3] = {0};
    int base = conversion == 'o' ? 8 : (conversion | 32) == 'x' ? 16 : 10, length = 0;
    if (conversion == 'd' || conversion == 'i') prefix[0] = negative ? '-' : format->sign;
    if (base == 16 && format->other && value) prefix[0] = '0', prefix[1] = conversion;
    for (; value; value /= base) {
        int digit = value % base;
        text[21 - length++] = digit + (digit < 10 ? '0' : conversion - 'x' + 'a' - 10);
    }
    int zeros = (format->precision < 0 ? 1 : format->precision) - length;
    if (base == 8 && format->other && zeros < 1) zeros = 1;
    if (format->precision >= 0) format->zeros = 0;
    field(sink, format, prefix, zeros, text + 22 - length, length);
}

static int print(void *stream, char *text, size room, const char *next, va_list list) {
    struct sink sink = {stream, text, room};
    for (; *next; next++) {
        if (*next != '%' || *++next == '%') {
            put(&sink, *next);
            continue;
        }
        struct format format = {0, 0, 0, 0, 0, -1};
        for (;; next++) {
            if (*next == '-') format.left = 1;
            else if (*next == '0') format.zeros = 1;
            else if (*next == '#') format.other = 1;
            else if (*next == '+' || *next == ' ') format.sign = format.sign == '+' ? '+' : *next;
            else break;
        }
        for (int *number = &format.width;; number = &format.precision) {
            *number = 0;
            while (*next >= '0' && *next <= '9') *number = *number * 10 + *next++ - '0';
#ifndef __AVR__
            if (*next == '*') *number = va_arg(list, int), next++;
#endif
            if (number == &format.precision || *next != '.') break;
            next++;
        }
        if (format.width < 0) format.left = 1, format.width = -format.width;

        char modifier = *next;
        size bytes = sizeof(int);
        if (modifier == 'h') bytes = *++next == 'h' ? (next++, 1) : sizeof(short);
        else if (modifier == 'l') bytes = *++next == 'l' ? (next++, 8) : sizeof(long);
#ifndef __AVR__
        else if (modifier == 'z' || modifier == 't' || modifier == 'j') bytes = *next++ == 'j' ? 8 : sizeof(size);
        else if (modifier == 'L' && sizeof(long double) == sizeof(double)) next++;
#endif
        else modifier = 0;

        char conversion = *next, lower = conversion | 32;
        if (conversion == 'd' || conversion == 'i' || conversion == 'u' || conversion == 'o' || lower == 'x') {
            if (bytes > sizeof(widest) || modifier == 'L') unsure();
#ifdef __AVR__
            if (modifier == 'h') unsure();
#endif
            widest value = bytes <= sizeof(int) ? va_arg(list, unsigned) : va_arg(list, widest);
            widest all = (widest)-1 >> 8 * (sizeof(widest) - bytes);
            int negative = (conversion == 'd' || conversion == 'i') && (value & all) > all / 2;
            integer(&sink, &format, conversion, (negative ? -value : value) & all, negative);
#ifndef __AVR__
        } else if (lower == 'f' || lower == 'e' || lower == 'g') {
            floating(&sink, &format, conversion, va_arg(list, double));
#endif
        } else if (conversion == 'c' && !modifier && !format.zeros) {
            char byte = va_arg(list, int);
            field(&sink, &format, "", 0, &byte, 1);
        } else if (conversion == 's' && !modifier && !format.zeros) {
            const char *string = va_arg(list, const char *);
            int length = 0;
            if (!string) unsure();
            while (length != format.precision && string[length]) length++;
            field(&sink, &format, "", 0, string, length);
        } else {
            unsure();
        }
    }
    return finish(&sink);
}

#define PRINTER(name, stream, text, room, ...)                                             \
    YIELDING int v##name(__VA_ARGS__, va_list list) { return print(stream, text, room, format, list); } \
    YIELDING int name(__VA_ARGS__, ...) {                                                  \
        va_list list;                                                                      \
        va_start(list, format);                                                            \
        int count = print(stream, text, room, format, list);                               \
        va_end(list);                                                                      \
        return count;                                                                      \
    }
PRINTER(printf, OUT, 0, 0, const char *format)
PRINTER(fprintf, stream ? stream : (unsure(), OUT), 0, 0, void *stream, const char *format)
PRINTER(sprintf, 0, text, (size)-1, char *text, const char *format)
PRINTER(snprintf, 0, text, room, char *text, size room, const char *format)

YIELDING size fwrite(const void *data, size each, size count, void *stream) {
    if (stream != OUT && stream != ERR) unsure();
    abp_write((size)stream, data, each * count);
    return each ? count : 0;
}
YIELDING int fputc(int byte, void *stream) { return fwrite(&(char){byte}, 1, 1, stream), (unsigned char)byte; }
YIELDING int putc(int byte, void *stream) { return fputc(byte, stream); }
YIELDING int putchar(int byte) { return fputc(byte, OUT); }
YIELDING int fputs(const char *text, void *stream) { return fwrite(text, 1, strlen(text), stream), 0; }
YIELDING int puts(const char *text) { return fputs(text, OUT), putchar('\n'); }

/* Memory comes from a fixed heap. Exhausting it says nothing about the target's heap. */

#if defined __AVR__
enum { HEAP = 384 };
#elif defined __APPLE__ || defined _WIN32 || defined __wasm__
enum { HEAP = 64 << 20 };
#else
enum { HEAP = 2 << 20 };
#endif
struct block { size length; struct block *next_free; } __attribute__((aligned));
static struct block heap[HEAP / sizeof(struct block)], *freed;
static size heap_used;

YIELDING void *malloc(size length) {
    if (!length || length > HEAP) unsure();
    size blocks = 1 + (length + sizeof *heap - 1) / sizeof *heap;
    for (struct block **link = &freed, *found; (found = *link); link = &found->next_free)
        if (found->length >= length && found->length / 2 <= length + sizeof *heap) return *link = found->next_free, found + 1;
    if (blocks > sizeof heap / sizeof *heap - heap_used) unsure();
    struct block *fresh = heap + heap_used;
    heap_used += blocks;
    fresh->length = (blocks - 1) * sizeof *heap;
    return fresh + 1;
}
YIELDING void free(void *memory) {
    struct block *block = (struct block *)memory - 1;
    if (memory) block->next_free = freed, freed = block;
}
YIELDING void *calloc(size count, size each) {
    if (each && count > HEAP / each) unsure();
    return memset(malloc(count * each), 0, count * each);
}
YIELDING void *realloc(void *memory, size length) {
    size had = memory ? ((struct block *)memory)[-1].length : 0;
    void *moved = memmove(malloc(length), memory, had < length ? had : length);
    free(memory);
    return moved;
}

/* Strings. */

YIELDING int strncmp(const char *a, const char *b, size most) {
    for (; most && *a && *a == *b; most--) a++, b++;
    return most ? (unsigned char)*a - (unsigned char)*b : 0;
}
YIELDING int strcmp(const char *a, const char *b) { return strncmp(a, b, -1); }
YIELDING size strnlen(const char *text, size most) {
    size length = 0;
    while (length < most && text[length]) length++;
    return length;
}
YIELDING char *strcpy(char *to, const char *from) { return memmove(to, from, strlen(from) + 1); }
YIELDING char *stpcpy(char *to, const char *from) { return to + strlen(strcpy(to, from)); }
YIELDING char *strncpy(char *to, const char *from, size most) { return memmove(memset(to, 0, most), from, strnlen(from, most)); }
YIELDING char *strncat(char *to, const char *from, size most) {
    size length = strnlen(from, most);
    ((char *)memmove(to + strlen(to), from, length))[length] = 0;
    return to;
}
YIELDING char *strcat(char *to, const char *from) { return strncat(to, from, -1); }
YIELDING char *strdup(const char *text) { return strcpy(malloc(strlen(text) + 1), text); }
YIELDING void *memchr(const void *data, int byte, size length) {
    for (const char *next = data; length--; next++) if (*next == (char)byte) return (void *)next;
    return 0;
}
YIELDING char *strchr(const char *text, int byte) { return memchr(text, byte, strlen(text) + 1); }
YIELDING char *strrchr(const char *text, int byte) {
    for (size at = strlen(text) + 1; at--;) if (text[at] == (char)byte) return (char *)text + at;
    return 0;
}
YIELDING char *strstr(const char *text, const char *part) {
    do if (!strncmp(text, part, strlen(part))) return (char *)text; while (*text++);
    return 0;
}
YIELDING size strspn(const char *text, const char *set) {
    size length = 0;
    while (text[length] && strchr(set, text[length])) length++;
    return length;
}
YIELDING size strcspn(const char *text, const char *set) {
    size length = 0;
    while (!strchr(set, text[length])) length++;
    return length;
}
YIELDING char *strpbrk(const char *text, const char *set) { return text += strcspn(text, set), *text ? (char *)text : 0; }
YIELDING int abs(int value) { return value < 0 ? -value : value; }
YIELDING long labs(long value) { return value < 0 ? -value : value; }

/* What each platform's headers make of assert, and Apple's of functions that write to a buffer. */

#if defined __APPLE__
void __assert_rtn(const char *function, const char *file, int line, const char *text) { abort(); }
static void *fitted(void *to, size length, size room) { return length > room ? abort(), to : to; }
void *__memcpy_chk(void *to, const void *from, size length, size room) { return memmove(fitted(to, length, room), from, length); }
void *__memmove_chk(void *to, const void *from, size length, size room) { return __memcpy_chk(to, from, length, room); }
void *__memset_chk(void *to, int byte, size length, size room) { return memset(fitted(to, length, room), byte, length); }
char *__strcpy_chk(char *to, const char *from, size room) { return strcpy(fitted(to, strlen(from) + 1, room), from); }
char *__strncpy_chk(char *to, const char *from, size most, size room) { return strncpy(fitted(to, most, room), from, most); }
char *__strncat_chk(char *to, const char *from, size most, size room) {
    return strncat(fitted(to, strlen(to) + strnlen(from, most) + 1, room), from, most);
}
char *__strcat_chk(char *to, const char *from, size room) { return __strncat_chk(to, from, -1, room); }
int __vsnprintf_chk(char *text, size most, int flag, size room, const char *format, va_list list) {
    return print(0, fitted(text, most, room), most, format, list);
}
int __snprintf_chk(char *text, size most, int flag, size room, const char *format, ...) {
    va_list list;
    va_start(list, format);
    return __vsnprintf_chk(text, most, flag, room, format, list);
}
int __sprintf_chk(char *text, int flag, size room, const char *format, ...) {
    va_list list;
    va_start(list, format);
    int count = print(0, text, room, format, list);
    return fitted(text, count + 1, room), count;
}
#elif defined _WIN32
void _assert(const char *text, const char *file, unsigned line) { abort(); }
/* MinGW's headers choose its own printf under these names. */
#ifdef __MINGW32__
int __mingw_vprintf(const char *format, va_list list) { return vprintf(format, list); }
int __mingw_vfprintf(void *stream, const char *format, va_list list) { return vfprintf(stream, format, list); }
int __mingw_vsprintf(char *text, const char *format, va_list list) { return vsprintf(text, format, list); }
int __mingw_vsnprintf(char *text, size room, const char *format, va_list list) { return vsnprintf(text, room, format, list); }
#endif
#elif defined __wasm__
void __assert_fail(const char *text, const char *file, int line, const char *function) { abort(); }
#else
void __assert_func(const char *file, int line, const char *function, const char *text) { abort(); }
#endif
