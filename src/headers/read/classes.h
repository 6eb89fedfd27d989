/* What the queries about C++ classes and functions use. It must compile as C++98. */
extern "C++" {
/* An argument of any type. Nothing is linked, so it needs no definition. */
template <class abp_T> abp_T abp_make();
template <class abp_T> struct abp_one { static abp_T abp_object; };
/* An empty class stands in for an abstract one, of which there are no objects. */
template <class abp_T, bool = __is_abstract(abp_T)> struct abp_concrete { typedef abp_T abp_type; };
template <class abp_T> struct abp_concrete<abp_T, true> { struct abp_type {}; };
struct abp_place {};
void *operator new(__SIZE_TYPE__, abp_place);

#if __cplusplus >= 201103L
#define ABP_MOVED(type) type &&
#else
#define ABP_MOVED(type) const type &
#endif

/* An older gcc lacks these traits, and so refuses the queries that need them. */
#if defined __clang__ || __GNUC__ >= 8
template <class abp_T> struct abp_traits {
    enum {
        abp_copies = __is_constructible(abp_T, const abp_T &),
        abp_moves = __is_constructible(abp_T, ABP_MOVED(abp_T)),
        /* A bit for each variant of `Operation`. */
        abp_operations = !__is_final(abp_T) | !__is_abstract(abp_T) << 1 | __is_constructible(abp_T) << 2 |
                         abp_copies << 3 | abp_moves << 4 | __is_assignable(abp_T &, const abp_T &) << 5
    };
};
#endif
#ifndef __clang__
/* gcc's `va_arg` gives an lvalue for just the classes that it passes by address. Traits cannot tell that, since they
   also find constructor templates. clang says it in the debug information. */
template <class abp_T> struct abp_is_lvalue { enum { abp_value = 0 }; };
template <class abp_T> struct abp_is_lvalue<abp_T &> { enum { abp_value = 1 }; };
extern __builtin_va_list abp_arguments;
/* The class has to be a template's argument: behind a typedef, gcc 12 overlooks its move assignment. */
template <class abp_T, class abp_type = typename abp_concrete<abp_T>::abp_type> struct abp_calls {
    enum { abp_by_address = abp_is_lvalue<__decltype(__builtin_va_arg(abp_arguments, abp_type))>::abp_value };
};
#endif
}
/* Each format has one way to refer to a function by which its relocation names the symbol. */
#if defined _WIN32 || defined __AVR__
#define ABP_REFER(name, address) extern "C" void *name() { return (void *)address; }
#else
#define ABP_REFER(name, address) extern "C" { void *name = (void *)address; }
#endif
