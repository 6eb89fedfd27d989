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

template <class abp_T> struct abp_traits {
    enum {
        abp_copies = __is_constructible(abp_T, const abp_T &),
        abp_moves = __is_constructible(abp_T, ABP_MOVED(abp_T)),
        /* A bit for each variant of `Operation`. */
        abp_operations = !__is_final(abp_T) | !__is_abstract(abp_T) << 1 | __is_constructible(abp_T) << 2 |
                         abp_copies << 3 | abp_moves << 4 | __is_assignable(abp_T &, const abp_T &) << 5
    };
};
/* Itanium's "non-trivial for the purposes of calls". */
template <class abp_T> struct abp_calls {
    enum {
        abp_copies = __is_constructible(abp_T, abp_T &),
        abp_moves = __is_constructible(abp_T, ABP_MOVED(abp_T)),
        abp_by_address = !__has_trivial_destructor(abp_T) || !(abp_copies || abp_moves) ||
                         (abp_copies && !__has_trivial_copy(abp_T)) ||
                         (abp_moves && !__is_trivially_constructible(abp_T, ABP_MOVED(abp_T)))
    };
};
}
/* Each format has one way to refer to a function by which its relocation names the symbol. */
#ifdef _WIN32
#define ABP_REFER(name, address) extern "C" void *name() { return (void *)address; }
#else
#define ABP_REFER(name, address) extern "C" { void *name = (void *)address; }
#endif
