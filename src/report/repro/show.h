/* Prints a value of any arithmetic or string type. */
#ifdef __cplusplus
inline void repro_show(long long value) { __builtin_printf("%lld\n", value); }
inline void repro_show(unsigned long long value) { __builtin_printf("%llu\n", value); }
inline void repro_show(int value) { repro_show((long long)value); }
inline void repro_show(long value) { repro_show((long long)value); }
inline void repro_show(unsigned value) { repro_show((unsigned long long)value); }
inline void repro_show(unsigned long value) { repro_show((unsigned long long)value); }
inline void repro_show(double value) { __builtin_printf("%.17g\n", value); }
inline void repro_show(long double value) { __builtin_printf("%.21Lg\n", value); }
inline void repro_show(const char *value) { __builtin_printf("%s\n", value); }
#define REPRO_TYPE auto
#define REPRO_SHOW(value) repro_show(value)
#else
#define REPRO_TYPE __extension__ __auto_type
#define REPRO_SHOW(value) __builtin_printf(__extension__ _Generic(value,              \
    int: "%d\n", long: "%ld\n", unsigned: "%u\n", unsigned long: "%lu\n",             \
    unsigned long long: "%llu\n", float: "%.17g\n", double: "%.17g\n",                \
    long double: "%.21Lg\n", char *: "%s\n", const char *: "%s\n", default: "%lld\n"), value)
#endif
