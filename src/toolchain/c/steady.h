/* What an interface declares must not depend on where or when it is measured. */

#undef __FILE__
#ifdef __FILE_NAME__
#define __FILE__ __FILE_NAME__
#else
#define __FILE__ "?"
#endif
#undef __BASE_FILE__
#define __BASE_FILE__ "?"

/* As gcc spells them when it cannot tell the time. */
#undef __DATE__
#define __DATE__ "??? ?? ????"
#undef __TIME__
#define __TIME__ "??:??:??"
#undef __TIMESTAMP__
#define __TIMESTAMP__ "??? ??? ?? ??:??:?? ????"
